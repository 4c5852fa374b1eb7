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

// A group outside every base adds no members to the groups that hold it, and
// looks like a deleted member. This file finds such groups for the census.

// outsideGroups returns the groups outside every base that a relevant group has as a
// member, or names in a role attribute.
func (st *stats) outsideGroups(ctx context.Context, lookup *live.Lookup) (members, roles []status.OutsideGroup, _ error) {
	parents, granters := map[dn.Key][]*membership.Group{}, map[dn.Key][]*membership.Group{}
	var unknown []membership.Reference
	suspect := func(r membership.Reference, g *membership.Group, referrers map[dn.Key][]*membership.Group) {
		if r.Link.HoldsDN() && len(st.peopleAt(r.Key())) == 0 && !st.rules.MayBeGroup(r.Key()) {
			referrers[r.Key()], unknown = append(referrers[r.Key()], g), append(unknown, r)
		}
	}
	for _, s := range st.skipped {
		if s.group.Source.Nested {
			suspect(s.Reference, s.group, parents)
		}
	}
	for g := range st.relevant {
		if g.HideReason() == membership.NotHidden {
			for _, each := range g.Grants {
				suspect(each.Reference, g, granters)
			}
		}
	}
	found, err := st.readOutside(ctx, lookup, unknown)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range found {
		parents[e.Key] = append(parents[e.Key], st.missedByBackLinks(e)...)
	}
	return st.namedBy(parents, found), st.namedBy(granters, found), nil
}

// namedBy pairs each outside group with the relevant groups that refer to it.
func (st *stats) namedBy(referrers map[dn.Key][]*membership.Group, outside []membership.Entry) []status.OutsideGroup {
	pairs := set.Set[status.OutsideGroup]{}
	for _, e := range outside {
		for _, g := range referrers[e.Key] {
			if st.relevant.Has(g) {
				pairs.Add(status.OutsideGroup{DN: e.DN, Parent: dn.Parent(e.DN), Holder: g.DN, Source: g.Source.ConfigKey()})
			}
		}
	}
	return slices.SortedFunc(maps.Keys(pairs), func(a, b status.OutsideGroup) int {
		return cmp.Or(cmp.Compare(a.DN, b.DN), cmp.Compare(a.Holder, b.Holder), cmp.Compare(a.Source, b.Source))
	})
}

// readOutside returns the groups that the references or the values of member_of name.
// Such a group's own member_of may name more outside groups, so that is followed too.
func (st *stats) readOutside(ctx context.Context, lookup *live.Lookup, unknown []membership.Reference) (all []membership.Entry, _ error) {
	for _, link := range st.outsideBackLinks {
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
				if !st.rules.MayBeGroup(r.Key()) {
					unknown = append(unknown, r)
					st.noteOutside(r, st.alsoIn(e.Key))
				}
			}
		}
	}
	return all, nil
}

// missedByBackLinks returns the groups that an outside group's member_of names, but
// that some of its members are not in.
func (st *stats) missedByBackLinks(outside membership.Entry) (missed []*membership.Group) {
	for _, r := range outside.MemberOf {
		missed = append(missed, st.groupsByMemberOf(r, (*membership.Source).NestsByMemberOf)...)
	}
	return slices.DeleteFunc(missed, func(g *membership.Group) bool { return slices.Contains(st.alsoIn(outside.Key), g.Number) })
}
