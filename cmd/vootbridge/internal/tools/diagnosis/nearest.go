package diagnosis

import (
	"context"
	"slices"
	"time"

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
	if snapshots := readForGuess(ctx, all); snapshots != nil {
		return missingAmong(snapshots.Groups(), id)
	}
	return missingAmong(all.SomeGroups(ctx), id)
}

// nearestPeople searches for parts of names. Only a whole read finds what is misspelt, which it makes if allowed to.
func nearestPeople(ctx context.Context, all ldapmap.Directories, text string, mayReadWhole bool) (named []NamedPerson) {
	people := all.SimilarPeople(ctx, text)
	if len(people) == 0 && mayReadWhole {
		for _, s := range readForGuess(ctx, all) {
			people = slices.AppendSeq(people, s.People())
		}
	}
	nearest, _ := directory.NearestPeople(text, slices.Values(people))
	for _, p := range nearest {
		named = append(named, NamedPerson{p.ID, p.Description()})
	}
	return named
}

// readForGuess returns nil if the read fails, or takes longer than a guess is worth.
func readForGuess(ctx context.Context, all ldapmap.Directories) directory.Snapshots {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	snapshots, err := readWhole(ctx, all, &entryCounter{report: func(int) {}})
	if err != nil {
		return nil
	}
	return snapshots
}
