package snapshot

import (
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// This file numbers the entries that a loader reads, and links them.

// indexGroups numbers the groups in the order of their ids, so that a person's
// groups come out sorted.
func (l *loader) indexGroups() {
	groups := l.memory.groups
	slices.SortFunc(groups, membership.CompareGroups)
	l.memory.groups = nil
	for _, g := range groups {
		l.addGroup(g)
		l.memory.byKey[g.Key] = append(l.memory.byKey[g.Key], g)
		if g.Primary != "" {
			l.primaries[g.Primary] = append(l.primaries[g.Primary], g)
		}
	}
	for _, g := range groups {
		l.linkMemberOf(&g.Entry, (*membership.Source).NestsByMemberOf)
	}
}

func (l *loader) addGroup(g *membership.Group) {
	g.Number = numberOf(len(l.memory.groups))
	l.memory.groups = append(l.memory.groups, g)
	if g.HiddenBy == membership.Published {
		id := directory.Fold(g.ID)
		l.memory.byID[id] = append(l.memory.byID[id], g)
	}
}

func numberOf(index int) int32 {
	return int32(index) //nolint:gosec // Memory ends long before two billion entries.
}

// link puts a person or a group directly in a group.
func (l *loader) link(member *membership.Entry, g *membership.Group) {
	member.In = append(member.In, g.Number)
	l.tally.sources[g.Source].links++
}

func (l *loader) linkMemberOf(member *membership.Entry, counts func(*membership.Source) bool) {
	var outside []membership.Reference
	for _, r := range member.MemberOf {
		groups := l.memory.groupsFollowing(r, counts)
		for _, g := range groups {
			l.link(member, g)
		}
		if len(groups) == 0 && !l.rules.MayBeGroup(r.Key()) {
			outside = append(outside, r)
		}
	}
	for _, r := range outside {
		l.tally.noteOutside(r, member.In)
	}
	l.tally.noteMemberOf(member.MemberOf)
	member.MemberOf = nil
}

// valueGroup returns the one group of a value, or nil if it stands for none.
func (l *loader) valueGroup(s *membership.Source, value string) *membership.Group {
	l.tally.sources[s].values++
	g, known := l.values[membership.Claimant{Source: s, DN: value}]
	if !known {
		if g = s.ValueGroup(value); g != nil {
			l.values[membership.Claimant{Source: s, DN: value}] = g
			l.addGroup(g)
		}
	}
	return g
}

func (l *loader) linkMembers(g *membership.Group, e *ldap.Entry) {
	counts := l.tally.sources[g.Source]
	counts.seen.note(e)
	before := counts.values
	for _, link := range g.Source.Lists() {
		values, witness := link.Attribute.Stored(e), ""
		for _, value := range values {
			links := counts.links
			if l.linkMember(g, l.rules.Reference(link, value)); counts.links > links {
				witness = value
			}
		}
		if counts.values += len(values); len(values) > 0 {
			l.tally.lists[groupLink{g, link.Attribute}] = witness
		}
	}
	if counts.values == before {
		counts.memberless++
	}
}

func (l *loader) linkMember(g *membership.Group, r membership.Reference) {
	var people []*membership.Person
	var groups []*membership.Group
	switch holders := l.holders[r.Mark]; {
	case r.Link.HoldsDN():
		people, groups = membership.Meant(r, l.people[r.Key()]), l.memory.groupsNamed(r)
	case len(holders) > 1:
		l.linkShared(g, r, holders)
		return
	case membership.AllOver(holders, l.began):
		people = holders
	default:
		people = membership.Listed(r, holders, l.exact, l.began)
	}
	for _, p := range people {
		if !p.Lifetime.IsOver(l.began) {
			l.link(&p.Entry, g)
		}
	}
	for _, inner := range groups {
		if g.Source.Nested {
			l.link(&inner.Entry, g)
		}
	}
	if len(groups) == 0 && membership.AllOver(people, l.began) {
		l.tally.noteSkipped(g, r, len(people) > 0)
	}
}

// linkShared keeps a value that fits several people, any of whom may come to have it alone.
func (l *loader) linkShared(g *membership.Group, r membership.Reference, holders []*membership.Person) {
	for _, p := range holders {
		if !p.Lifetime.IsOver(l.began) && p.IsSpelledAs(r, l.exact) {
			for _, end := range []*membership.Entry{&p.Entry, &g.Entry} {
				l.memory.sharedLinks[end] = append(l.memory.sharedLinks[end], sharedLink{g, p, holders})
			}
		}
	}
	if membership.Listed(r, holders, l.exact, l.began) == nil {
		l.tally.noteSkipped(g, r, membership.AllOver(holders, l.began))
	} else {
		l.tally.sources[g.Source].links++
	}
}

// finish vets every entry, adds the links that lead down, and drops what only loading needed.
func (l *loader) finish() {
	m := l.memory
	for _, p := range m.people {
		l.rules.Vet(p, func(t membership.Term) []*membership.Person { return l.holders[l.rules.MarkOf(t)] })
	}
	slices.SortFunc(m.people, membership.ComparePeople)
	for i, p := range m.people {
		p.Terms, p.Primary, p.In = nil, "", packed(p.In)
		for _, number := range p.In {
			m.groups[number].People = append(m.groups[number].People, numberOf(i))
		}
	}
	for _, g := range m.groups {
		g.People, g.In = packed(g.People), packed(g.In)
		for _, number := range g.In {
			m.groups[number].Groups = append(m.groups[number].Groups, g.Number)
		}
	}
	for _, groups := range m.byID {
		all := make(membership.Claim, len(groups))
		for i, g := range groups {
			all[i], g.Claim = g.Claimant(), all
		}
	}
	l.needed = m.needed()
	l.tally.skipped = slices.DeleteFunc(l.tally.skipped, func(s skippedMember) bool { return !l.needed.Has(s.group) })
	for _, s := range l.tally.skipped {
		l.untidy.Skipped(s.group, s.Value)
	}
}

// packed returns the numbers in order, each once, with no room to spare.
func packed(numbers []int32) []int32 {
	slices.Sort(numbers)
	return slices.Clone(slices.Compact(numbers))
}
