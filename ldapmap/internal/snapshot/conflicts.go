package snapshot

import (
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// Records have no conflicts, and never change. So an index has its own copy of each entry that has some.

// findConflicts copies the people who have a conflict.
func (x *index) findConflicts() {
	hasRivals := make([]bool, len(x.people))
	for _, named := range x.byName.others {
		for _, p := range named {
			hasRivals[p.Number] = hasRivals[p.Number] || len(named) > 1
		}
	}
	holders := map[key][]*membership.Person{} // one list for a value, however many have it
	for i, p := range x.people {
		r := x.records[i]
		if p == nil || !hasRivals[i] && !x.sharesValue(r) {
			continue
		}
		x.people[i] = new(*p)
		x.rules.FindConflicts(x.people[i], x.byName.find(directory.Fold(p.ID)), func(ident membership.Identifier) []*membership.Person {
			value := r.keyOf(ident)
			if holders[value] == nil {
				holders[value] = appendNumbered(nil, x.people, x.holders.row(int32(value)))
			}
			return holders[value]
		})
		x.shown[i] = x.shows(x.people[i])
	}
	for _, named := range x.byName.others {
		for i, p := range named {
			named[i] = x.people[p.Number]
		}
	}
}

// findContested copies the groups that have an identifier in common with another entry.
func (x *index) findContested() {
	for i, g := range x.groups {
		if g == nil || !x.sharesValue(x.records[i]) {
			continue
		}
		x.groups[i] = new(*g)
		x.rules.FindContested(x.groups[i], func(ident membership.Identifier) ([]*membership.Person, []*membership.Group) {
			alike := x.holders.row(int32(x.records[i].keyOf(ident)))
			return numbered(x.people, alike), numbered(x.groups, alike)
		})
	}
}

// sharesValue reports whether another record has a value that should name this one alone.
func (x *index) sharesValue(r *record) bool {
	for i, value := range r.values {
		if value != noKey && len(x.holders.row(int32(value))) > 1 && x.rules.IsUniqueValue(r.entry().Identifiers[i]) {
			return true
		}
	}
	return false
}

func (r *record) keyOf(ident membership.Identifier) key {
	return r.values[slices.Index(r.entry().Identifiers, ident)]
}
