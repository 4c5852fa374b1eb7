package diagnosis

import (
	"context"
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap"
)

// MissingGroup says that no group has an id that the operator gave.
type MissingGroup struct {
	ID string `json:"id"`
	// Nearest are the published groups that it may mean, the likeliest first.
	Nearest []NamedGroup `json:"nearest"`
}

// NamedGroup is a group by its id and title.
type NamedGroup struct {
	ID    string `json:"id"`
	Title string `json:"title"`
}

// NamedPerson is someone whom a text may mean.
type NamedPerson struct {
	ID    string `json:"id"`
	Label string `json:"label"` // their name and address
}

func missingAmong(groups []*directory.Group, id string) *MissingGroup {
	missing := &MissingGroup{ID: id, Nearest: []NamedGroup{}}
	for _, g := range directory.NearestGroups(id, groups) {
		missing.Nearest = append(missing.Nearest, NamedGroup{g.ID, g.Title})
	}
	return missing
}

// missingFrom prefers a whole read, since only that knows the groups made from attributes.
func missingFrom(ctx context.Context, all ldapmap.Directories, id string) *MissingGroup {
	if snapshots, err := readWhole(ctx, all, &entryCounter{report: func(int) {}}); err == nil {
		return missingAmong(snapshots.Groups(), id)
	}
	return missingAmong(all.SomeGroups(ctx), id)
}

func nearestPeople(ctx context.Context, all ldapmap.Directories, text string) (named []NamedPerson) {
	nearest, _ := directory.NearestPeople(text, slices.Values(all.SimilarPeople(ctx, text)))
	for _, p := range nearest {
		named = append(named, NamedPerson{p.ID, p.Description()})
	}
	return named
}
