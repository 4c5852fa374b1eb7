package diagnosis

import (
	"cmp"
	"context"
	"fmt"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
	"vootbridge/ldapmap"
)

// MemberList is who is in a group now. Exactly one of Missing and Group is set.
type MemberList struct {
	Missing *MissingGroup   `json:"missing,omitempty"`
	Group   *DescribedGroup `json:"group,omitempty"`
	// Members is empty for a group that is not published.
	Members []Member `json:"members"`
}

// DescribedGroup is a group under its own id.
type DescribedGroup struct {
	NamedGroup
	DN      string   `json:"dn"`
	Aliases []string `json:"aliases"`
	Clients []string `json:"clients"`
	// HiddenBy is the rule that keeps it unpublished, if any.
	HiddenBy string `json:"hidden_by"`
}

// Member is a person in a group.
type Member struct {
	ID          string         `json:"id"`
	DisplayName string         `json:"display_name"`
	Role        directory.Role `json:"role"`
	// Direct says that the group itself holds them. Via has the groups within it that they are in, the innermost first.
	Direct bool     `json:"direct"`
	Via    []string `json:"via"`
}

// IsPublished reports whether the group exists, and clients can get it.
func (l MemberList) IsPublished() bool { return l.Group != nil && l.Group.HiddenBy == "" }

// Members looks up the group with an id or URN in the live directory.
func Members(ctx context.Context, file *app.Config, group string) (MemberList, error) {
	all, err := ldapmap.OpenAll(file.Directories)
	if err != nil {
		return MemberList{}, err
	}
	defer all.Close()

	var outline *directory.Outline
	id := idParser{organization: file.Organization}.groupOrNone(group)
	if id != "" {
		if outline, err = all.Outline(ctx, id); err != nil {
			return MemberList{}, fmt.Errorf("the directory gave no complete answer: %w", err)
		}
	}
	list := MemberList{Members: []Member{}}
	if outline == nil {
		list.Missing = missingFrom(ctx, all, cmp.Or(id, group))
		return list, ctx.Err()
	}
	list.Group = &DescribedGroup{
		NamedGroup: NamedGroup{outline.ID, outline.Title}, DN: outline.DN, Aliases: orEmpty(outline.Aliases), Clients: []string{}, HiddenBy: outline.HiddenBy,
	}
	if list.IsPublished() {
		list.Group.Clients = file.Clients.Seeing(outline.ID)
	}
	for _, m := range outline.Members {
		direct, via := outline.Via(m)
		member := Member{ID: m.ID, DisplayName: m.Label(), Role: m.Role, Direct: direct, Via: make([]string, len(via))}
		for i, inner := range via {
			member.Via[i] = inner.Name
		}
		list.Members = append(list.Members, member)
	}
	return list, nil
}
