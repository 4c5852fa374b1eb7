package snapshot

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// A group outside every base passes nobody on to the groups that hold it, and
// looks like a deleted member. This file finds such groups for the census.

// outsideGroups returns those that a group on which answers depend holds, or gives a role.
func (l *loader) outsideGroups(ctx context.Context, lookup *live.Lookup) (members, roles []status.OutsideGroup, _ error) {
	holders, granters := map[dn.Key][]*membership.Group{}, map[dn.Key][]*membership.Group{}
	var unknown []membership.Reference
	suspect := func(r membership.Reference, g *membership.Group, namers map[dn.Key][]*membership.Group) {
		if r.Link.HoldsDN() && len(l.people[r.Key()]) == 0 && !l.rules.MayBeGroup(r.Key()) {
			namers[r.Key()], unknown = append(namers[r.Key()], g), append(unknown, r)
		}
	}
	for _, s := range l.tally.skipped {
		if s.group.Source.Nested {
			suspect(s.Reference, s.group, holders)
		}
	}
	for g := range l.needed {
		if g.Standing() == membership.Published {
			for _, each := range g.Grants {
				suspect(each.Reference, g, granters)
			}
		}
	}
	found, err := l.readOutside(ctx, lookup, unknown)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range found {
		holders[e.Key] = append(holders[e.Key], l.missedByUpLinks(e)...)
	}
	return l.namedBy(holders, found), l.namedBy(granters, found), nil
}

// namedBy pairs each outside group with those of its namers on which answers depend.
func (l *loader) namedBy(namers map[dn.Key][]*membership.Group, outside []membership.Entry) []status.OutsideGroup {
	pairs := set.Set[status.OutsideGroup]{}
	for _, e := range outside {
		for _, g := range namers[e.Key] {
			if l.needed.Has(g) {
				pairs.Add(status.OutsideGroup{DN: e.DN, Parent: dn.Parent(e.DN), Holder: g.DN, Source: g.Source.ConfigKey()})
			}
		}
	}
	return slices.SortedFunc(maps.Keys(pairs), func(a, b status.OutsideGroup) int {
		return cmp.Or(cmp.Compare(a.DN, b.DN), cmp.Compare(a.Holder, b.Holder), cmp.Compare(a.Source, b.Source))
	})
}

// readOutside returns the groups that the references or the values of member_of
// name. With member_of, such a group says itself which hold it, and those may be outside too.
func (l *loader) readOutside(ctx context.Context, lookup *live.Lookup, unknown []membership.Reference) (all []membership.Entry, _ error) {
	for _, link := range l.tally.outsideUpLinks {
		unknown = append(unknown, link.Reference)
	}
	for asked := (set.Set[dn.Key]{}); len(unknown) > 0; {
		found, err := lookup.GroupsAnywhere(ctx, slices.DeleteFunc(unknown, func(r membership.Reference) bool { return !asked.Add(r.Key()) }))
		if err != nil {
			return nil, err
		}
		all, unknown = append(all, found...), nil
		for _, e := range found {
			for _, r := range e.MemberOf {
				if !l.rules.MayBeGroup(r.Key()) {
					unknown = append(unknown, r)
					l.tally.noteOutside(r, l.tally.alsoIn(e.Key))
				}
			}
		}
	}
	return all, nil
}

// missedByUpLinks returns the groups that an outside group's member_of names, and that of some of its members doesn't.
func (l *loader) missedByUpLinks(outside membership.Entry) (missed []*membership.Group) {
	for _, r := range outside.MemberOf {
		missed = append(missed, l.memory.groupsFollowing(r, (*membership.Source).NestsByMemberOf)...)
	}
	return slices.DeleteFunc(missed, func(g *membership.Group) bool { return slices.Contains(l.tally.alsoIn(outside.Key), g.Number) })
}
