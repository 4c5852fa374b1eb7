package diagnosis

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"vootbridge/bridge"
	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
)

// GroupsOptions narrow what [Groups] lists.
type GroupsOptions struct {
	Pattern  string         // of ids, or a URN; empty for all
	Client   *bridge.Client // optional
	Progress func(entries int)
}

// GroupList is the published groups that match a pattern, by id.
type GroupList struct {
	// Missing is set if the pattern is a plain id, and no published group has it.
	Missing *MissingGroup `json:"missing,omitempty"`
	Groups  []ListedGroup `json:"groups"`
	// Client is the one that was asked about, and Unseen counts the matches that it may not see.
	Client string `json:"client,omitempty"`
	Unseen int    `json:"unseen"`
}

// ListedGroup is a published group, with the number of members that a client would get.
type ListedGroup struct {
	NamedGroup
	Members int      `json:"members"`
	Clients []string `json:"clients"`
}

// Groups reads every directory whole, since only that gives the sizes.
func Groups(ctx context.Context, file *app.Config, options GroupsOptions) (GroupList, error) {
	snapshots, err := openAndRead(ctx, file.Directories, &entryCounter{report: options.Progress})
	if err != nil {
		return GroupList{}, fmt.Errorf("reading the directory: %w", err)
	}
	list := GroupList{Groups: []ListedGroup{}}
	if options.Client != nil {
		list.Client = options.Client.Name
	}
	pattern := cmp.Or(idParser{organization: file.Organization}.groupOrNone(options.Pattern), options.Pattern, "*")
	all, matcher := snapshots.Groups(), directory.NewMatcher(pattern)
	for _, g := range all {
		switch {
		case !matcher.Match(g.ID):
		case options.Client != nil && !options.Client.Sees(g.ID):
			list.Unseen++
		default:
			list.Groups = append(list.Groups, ListedGroup{NamedGroup{g.ID, g.Title}, snapshots.Size(g.ID), file.Clients.Seeing(g.ID)})
		}
	}
	if len(list.Groups)+list.Unseen == 0 && !strings.Contains(pattern, "*") {
		list.Missing = missingAmong(all, pattern)
	}
	return list, nil
}
