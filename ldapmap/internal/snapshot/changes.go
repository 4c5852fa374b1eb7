package snapshot

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// ChangesSince compares the walker's answers in both indexes, for those people only whose answers may differ.
func (x *index) ChangesSince(earlier directory.Moment, limit int) (changes []directory.Change) {
	before := earlier.(*index)
	to, _ := counterparts(before, x)
	back := slices.Repeat([]int32{gone}, len(x.records))
	for i, number := range to {
		if number != gone {
			back[number] = numberOf(i)
		}
	}
	// Services know a person by their id, whichever entry has it.
	touched := map[string]*membership.Person{}
	for _, p := range slices.Concat(before.touchedIn(x, to), x.touchedIn(before, back)) {
		touched[directory.Fold(p.ID)] = p
	}
	for _, id := range slices.Sorted(maps.Keys(touched)) {
		if changes = appendChanges(changes, touched[id], before.groupsOfID(id), x.groupsOfID(id)); len(changes) >= limit {
			return changes[:limit]
		}
	}
	return changes
}

// touchedIn returns the people who are otherwise in y, or are in a group that is.
func (x *index) touchedIn(y *index, to []int32) []*membership.Person {
	var touched []int32
	for i, r := range x.records {
		number := numberOf(i)
		if r != nil && (!x.hasSameParents(number, y, to) || !x.countsAlike(number, y, to[i])) {
			touched = append(touched, number)
		}
	}
	return x.peopleIn(touched...)
}

// countsAlike reports whether an entry does the same for answers here and in y, but for its links.
func (x *index) countsAlike(here int32, y *index, there int32) bool {
	if p, q := x.people[here], y.people[there]; p != nil || q != nil {
		return p != nil && q != nil && x.shown[here] == y.shown[there] && (p == q || p.ID == q.ID && isNamedAlike(&p.Entry, &q.Entry))
	}
	g, h := x.groups[here], y.groups[there]
	return g == h || g != nil && h != nil && g.ID == h.ID && g.HideReason() == h.HideReason() &&
		slices.Equal(g.Aliases, h.Aliases) && slices.Equal(g.Grants, h.Grants) && isNamedAlike(&g.Entry, &h.Entry)
}

// isNamedAlike reports whether the same values of a role attribute name both.
func isNamedAlike(a, b *membership.Entry) bool {
	return a.Key == b.Key && slices.Equal(a.Identifiers, b.Identifiers)
}

// groupsOfID returns the groups of whoever has a folded id. It logs nothing about an id that is withheld.
func (x *index) groupsOfID(id string) []directory.Membership {
	for _, p := range x.byName.find(id) {
		if directory.Fold(p.ID) == id && x.shown[p.Number] {
			return x.membershipsOf(p)
		}
	}
	return nil
}

func appendChanges(changes []directory.Change, p *membership.Person, before, after []directory.Membership) []directory.Change {
	for had, has := range directory.PairMemberships(before, after) {
		kind := directory.RoleChanged
		switch {
		case had == nil:
			kind = directory.Gained
		case has == nil:
			kind = directory.Lost
		case had.Role == has.Role:
			continue
		}
		// Copies, or a change would hold on to all that was read of the entries.
		m := cmp.Or(has, had)
		changes = append(changes, directory.Change{
			Kind: kind, PersonID: strings.Clone(p.ID), PersonName: strings.Clone(p.DisplayName), GroupID: strings.Clone(m.ID), Role: m.Role,
		})
	}
	return changes
}
