package admin

import (
	"context"
	"iter"
	"slices"

	"vootbridge/internal/directory"
)

// Nearest is what a text that names nobody, or no group, may mean.
type Nearest struct {
	Choices []Choice `json:"nearest"`
	// More counts those that are left out.
	More int `json:"more"`
}

// A Choice is a person or a group.
type Choice struct {
	ID string `json:"id"`
	// Label tells it from the others: a name with an address, or a title.
	Label string `json:"label"`
}

// nearestPeople also offers those whom only old answers have: they are the ones to purge.
func (c *console) nearestPeople(ctx context.Context, text string) Nearest {
	people := slices.Collect(c.Cache.People())
	if _, err := c.Cache.Snapshots(); err != nil {
		people = append(people, c.Live.SimilarPeople(ctx, text)...)
	}
	return nearestOf(slices.Values(people), text)
}

func nearestOf(people iter.Seq[*directory.Person], text string) (nearest Nearest) {
	var chosen []*directory.Person
	chosen, nearest.More = directory.NearestPeople(text, people)
	for _, p := range chosen {
		nearest.Choices = append(nearest.Choices, Choice{p.ID, p.Description()})
	}
	return nearest
}

func (c *console) nearestGroups(ctx context.Context, text string) Nearest {
	if snapshots, err := c.Cache.Snapshots(); err == nil {
		return nearestAmong(snapshots.Value.Groups(), text)
	}
	return nearestAmong(c.Live.SomeGroups(ctx), text)
}

func nearestAmong(groups []*directory.Group, text string) (nearest Nearest) {
	for _, g := range directory.NearestGroups(text, groups) {
		nearest.Choices = append(nearest.Choices, Choice{g.ID, g.Title})
	}
	return nearest
}
