package ldapmap

import (
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
)

// This file numbers the entries that a loader reads, and links them.

// indexGroups numbers the groups in the order of their ids, so that a person's
// groups come out sorted.
func (l *loader) indexGroups() {
	groups := l.memory.groups
	slices.SortFunc(groups, compareGroups)
	l.memory.groups = nil
	for _, g := range groups {
		l.addGroup(g)
		l.memory.byKey[g.key] = append(l.memory.byKey[g.key], g)
		if g.primary != "" {
			l.primaries[g.primary] = append(l.primaries[g.primary], g)
		}
	}
	for _, g := range groups {
		l.linkMemberOf(&g.entry, (*source).NestsByMemberOf)
	}
}

func (l *loader) addGroup(g *group) {
	g.number = numberOf(len(l.memory.groups))
	l.memory.groups = append(l.memory.groups, g)
	if g.hiddenBy == published {
		id := directory.Fold(g.ID)
		l.memory.byID[id] = append(l.memory.byID[id], g)
	}
}

func numberOf(index int) int32 {
	return int32(index) //nolint:gosec // Memory ends long before two billion entries.
}

// link puts a person or a group directly in a group.
func (l *loader) link(member *entry, g *group) {
	member.in = append(member.in, g.number)
	l.tally.sources[g.source].links++
}

func (l *loader) linkMemberOf(member *entry, counts func(*source) bool) {
	var outside []reference
	for _, r := range member.memberOf {
		groups := l.memory.groupsFollowing(r, counts)
		for _, g := range groups {
			l.link(member, g)
		}
		if len(groups) == 0 && !l.rules.mayBeGroup(r.key()) {
			outside = append(outside, r)
		}
	}
	for _, r := range outside {
		l.tally.noteOutside(r, member.in)
	}
	l.tally.noteMemberOf(member.memberOf)
	member.memberOf = nil
}

// valueGroup returns the one group of a value, or nil if it stands for none.
func (l *loader) valueGroup(s *source, value string) *group {
	l.tally.sources[s].values++
	g, known := l.values[claimant{s, value}]
	if !known {
		if g = s.valueGroup(value); g != nil {
			l.values[claimant{s, value}] = g
			l.addGroup(g)
		}
	}
	return g
}

func (l *loader) linkMembers(g *group, e *ldap.Entry) {
	counts := l.tally.sources[g.source]
	counts.seen.note(e)
	before := counts.values
	for _, link := range g.source.Lists() {
		values, witness := link.Attribute.Stored(e), ""
		for _, value := range values {
			links := counts.links
			if l.linkMember(g, l.rules.reference(link, value)); counts.links > links {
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

func (l *loader) linkMember(g *group, r reference) {
	var people []*person
	var groups []*group
	switch holders := l.holders[r.mark]; {
	case r.link.HoldsDN():
		people, groups = meant(r, l.people[r.key()]), l.memory.groupsNamed(r)
	case len(holders) > 1:
		l.linkShared(g, r, holders)
		return
	case allOver(holders, l.began):
		people = holders
	default:
		people = listed(r, holders, l.exact, l.began)
	}
	for _, p := range people {
		if !p.Lifetime.IsOver(l.began) {
			l.link(&p.entry, g)
		}
	}
	for _, inner := range groups {
		if g.source.Nested {
			l.link(&inner.entry, g)
		}
	}
	if len(groups) == 0 && allOver(people, l.began) {
		l.tally.noteSkipped(g, r, len(people) > 0)
	}
}

// linkShared keeps a value that fits several people, any of whom may come to have it alone.
func (l *loader) linkShared(g *group, r reference, holders []*person) {
	for _, p := range holders {
		if !p.Lifetime.IsOver(l.began) && p.isSpelledAs(r, l.exact) {
			for _, end := range []*entry{&p.entry, &g.entry} {
				l.memory.sharedLinks[end] = append(l.memory.sharedLinks[end], sharedLink{g, p, holders})
			}
		}
	}
	if listed(r, holders, l.exact, l.began) == nil {
		l.tally.noteSkipped(g, r, allOver(holders, l.began))
	} else {
		l.tally.sources[g.source].links++
	}
}

// finish vets every entry, adds the links that lead down, and drops what only loading needed.
func (l *loader) finish() {
	m := l.memory
	for _, p := range m.people {
		l.rules.vet(p, func(t term) []*person { return l.holders[l.rules.markOf(t)] })
	}
	slices.SortFunc(m.people, comparePeople)
	for i, p := range m.people {
		p.terms, p.primary, p.in = nil, "", packed(p.in)
		for _, number := range p.in {
			m.groups[number].people = append(m.groups[number].people, numberOf(i))
		}
	}
	for _, g := range m.groups {
		g.people, g.in = packed(g.people), packed(g.in)
		for _, number := range g.in {
			m.groups[number].groups = append(m.groups[number].groups, g.number)
		}
	}
	for _, groups := range m.byID {
		all := make(claim, len(groups))
		for i, g := range groups {
			all[i], g.claim = g.claimant(), all
		}
	}
	l.needed = m.needed()
	l.tally.skipped = slices.DeleteFunc(l.tally.skipped, func(s skippedMember) bool { return !l.needed.has(s.group) })
	for _, s := range l.tally.skipped {
		l.untidy.skipped(s.group, s.value)
	}
}

// packed returns the numbers in order, each once, with no room to spare.
func packed(numbers []int32) []int32 {
	slices.Sort(numbers)
	return slices.Clone(slices.Compact(numbers))
}
