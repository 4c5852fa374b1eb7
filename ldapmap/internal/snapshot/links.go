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
	groups := l.index.groups
	slices.SortFunc(groups, membership.CompareGroups)
	l.index.groups = nil
	for _, g := range groups {
		l.addGroup(g)
		l.index.byKey[g.Key] = append(l.index.byKey[g.Key], g)
		if g.Primary != "" {
			l.primaries[g.Primary] = append(l.primaries[g.Primary], g)
		}
	}
	for _, g := range groups {
		l.linkMemberOf(&g.Entry, (*membership.Source).NestsByMemberOf)
	}
}

func (l *loader) addGroup(g *membership.Group) {
	g.Number = numberOf(len(l.index.groups))
	l.index.groups = append(l.index.groups, g)
	if g.HiddenBy == membership.NotHidden {
		id := directory.Fold(g.ID)
		l.index.byID[id] = append(l.index.byID[id], g)
	}
}

func numberOf(index int) int32 {
	return int32(index) //nolint:gosec // Memory ends long before two billion entries.
}

// link puts a person or a group directly in a group.
func (l *loader) link(member *membership.Entry, g *membership.Group) {
	member.Parents = append(member.Parents, g.Number)
	l.stats.sources[g.Source].links++
}

func (l *loader) linkMemberOf(member *membership.Entry, accept func(*membership.Source) bool) {
	var outside []membership.Reference
	for _, r := range member.MemberOf {
		groups := l.index.groupsByMemberOf(r, accept)
		for _, g := range groups {
			l.link(member, g)
		}
		if len(groups) == 0 && !l.rules.MayBeGroup(r.Key()) {
			outside = append(outside, r)
		}
	}
	for _, r := range outside {
		l.stats.noteOutside(r, member.Parents)
	}
	l.stats.noteMemberOf(member.MemberOf)
	member.MemberOf = nil
}

// valueGroup returns the one group of a value, or nil if it stands for none.
func (l *loader) valueGroup(s *membership.Source, value string) *membership.Group {
	l.stats.sources[s].values++
	g, known := l.valueGroups[sourceValue{s, value}]
	if !known {
		if g = s.ValueGroup(value); g != nil {
			l.valueGroups[sourceValue{s, value}] = g
			l.addGroup(g)
		}
	}
	return g
}

func (l *loader) linkMembers(g *membership.Group, e *ldap.Entry) {
	counts := l.stats.sources[g.Source]
	counts.seen.note(e)
	before := counts.values
	for _, link := range g.Source.MemberLists() {
		values, example := link.Attribute.Stored(e), ""
		for _, value := range values {
			links := counts.links
			if l.linkMember(g, l.rules.Reference(link, value)); counts.links > links {
				example = value
			}
		}
		if counts.values += len(values); len(values) > 0 {
			l.stats.lists[groupLink{g, link.Attribute}] = example
		}
	}
	if counts.values == before {
		counts.memberless++
	}
}

func (l *loader) linkMember(g *membership.Group, r membership.Reference) {
	var people []*membership.Person
	var groups []*membership.Group
	switch holders := l.holders[r.MatchKey]; {
	case r.Link.HoldsDN():
		people, groups = membership.Referenced(r, l.people[r.Key()]), l.index.groupsNamed(r)
	case len(holders) > 1:
		l.linkShared(g, r, holders)
		return
	case membership.AllEnded(holders, l.began):
		people = holders
	default:
		people = membership.ListedPerson(r, holders, l.exact, l.began)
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
	if len(groups) == 0 && membership.AllEnded(people, l.began) {
		l.stats.noteSkipped(g, r, len(people) > 0)
	}
}

// linkShared keeps a member value that matches several people. As accounts start and
// end, any of them may become the one that it names.
func (l *loader) linkShared(g *membership.Group, r membership.Reference, holders []*membership.Person) {
	for _, p := range holders {
		if !p.Lifetime.IsOver(l.began) && p.MatchesCase(r, l.exact) {
			for _, end := range []*membership.Entry{&p.Entry, &g.Entry} {
				l.index.sharedLinks[end] = append(l.index.sharedLinks[end], sharedLink{g, p, holders})
			}
		}
	}
	if membership.ListedPerson(r, holders, l.exact, l.began) == nil {
		l.stats.noteSkipped(g, r, membership.AllEnded(holders, l.began))
	} else {
		l.stats.sources[g.Source].links++
	}
}

// finish finds every entry's conflicts, adds the links from groups to their members,
// and drops what only loading needed.
func (l *loader) finish() {
	x := l.index
	for _, p := range x.people {
		l.rules.FindConflicts(p, func(ident membership.Identifier) []*membership.Person { return l.holders[l.rules.MatchKeyOf(ident)] })
	}
	slices.SortFunc(x.people, membership.ComparePeople)
	for i, p := range x.people {
		p.Identifiers, p.Primary, p.Parents = nil, "", sortedSet(p.Parents)
		for _, number := range p.Parents {
			x.groups[number].People = append(x.groups[number].People, numberOf(i))
		}
	}
	for _, g := range x.groups {
		g.People, g.Parents = sortedSet(g.People), sortedSet(g.Parents)
		for _, number := range g.Parents {
			x.groups[number].Groups = append(x.groups[number].Groups, g.Number)
		}
	}
	for _, groups := range x.byID {
		owners := make(membership.IDOwners, len(groups))
		for i, g := range groups {
			owners[i], g.IDOwners = g.AsIDOwner(), owners
		}
	}
	l.relevant = x.relevantGroups()
	l.stats.skipped = slices.DeleteFunc(l.stats.skipped, func(s skippedMember) bool { return !l.relevant.Has(s.group) })
	for _, s := range l.stats.skipped {
		l.anomalies.Skipped(s.group, s.Value)
	}
}

// sortedSet returns the numbers in order, each once, with no room to spare.
func sortedSet(numbers []int32) []int32 {
	slices.Sort(numbers)
	return slices.Clone(slices.Compact(numbers))
}
