package snapshot

import (
	"slices"

	"vootbridge/ldapmap/internal/membership"
)

// cycles returns the DNs of each set of a snapshot's groups that hold each
// other. It is Tarjan's algorithm for strongly connected components.
func cycles(groups []*membership.Group, parents table) [][]string {
	const finished = -1
	var (
		found [][]string
		stack []*membership.Group
		place = make([]int, len(groups)) // on the stack, from 1; 0 if not yet visited
		visit func(g *membership.Group) (lowest int)
	)
	visit = func(g *membership.Group) int {
		stack = append(stack, g)
		own := len(stack)
		place[g.Number] = own
		lowest := own
		for _, holder := range parents.row(g.Number) {
			switch place[holder] {
			case finished:
			case 0:
				lowest = min(lowest, visit(groups[holder]))
			default:
				lowest = min(lowest, place[holder])
			}
		}
		if lowest < own {
			return lowest
		}
		var names []string
		for _, member := range stack[own-1:] {
			place[member.Number] = finished
			names = append(names, member.DN)
		}
		if stack = stack[:own-1]; len(names) > 1 || parents.has(g.Number, g.Number) {
			slices.Sort(names)
			found = append(found, slices.Compact(names))
		}
		return own
	}
	for _, g := range groups {
		if g != nil && place[g.Number] == 0 {
			visit(g)
		}
	}
	slices.SortFunc(found, slices.Compare)
	return found
}
