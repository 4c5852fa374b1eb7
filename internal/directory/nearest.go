package directory

import (
	"iter"
	"slices"

	"vootbridge/internal/spelling"
)

// The most that are offered to an operator whose text named nobody, or no group.
const (
	maxNearestPeople = 20
	maxNearestGroups = 5
)

// NearestPeople returns those whose id, name or address the text may mean, the best first, and how many more there are.
func NearestPeople(text string, people iter.Seq[*Person]) (nearest []*Person, more int) {
	nearest = spelling.Nearest(text, people, func(p *Person) []string {
		return append([]string{p.ID, p.DisplayName, p.GivenName + " " + p.FamilyName, p.Nickname}, p.Emails...)
	})
	seen := map[string]bool{}
	nearest = slices.DeleteFunc(nearest, func(p *Person) bool {
		isRepeat := seen[Fold(p.ID)]
		seen[Fold(p.ID)] = true
		return isRepeat
	})
	return nearest[:min(len(nearest), maxNearestPeople)], max(0, len(nearest)-maxNearestPeople)
}

// NearestGroups returns those whose id or title the text may mean, the best first.
func NearestGroups(text string, groups []*Group) []*Group {
	nearest := spelling.Nearest(text, slices.Values(groups), func(g *Group) []string { return []string{g.ID, g.Title} })
	return nearest[:min(len(nearest), maxNearestGroups)]
}
