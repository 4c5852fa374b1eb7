package ldapmap

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// A group outside every base passes nobody on to the groups that hold it, and
// looks like a deleted member. This file finds such groups for the census.

const usualGroups mapping.Filter = "(|(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)" +
	"(objectClass=groupOfMembers)(objectClass=groupOfURLs)(objectClass=group))"

// outsideGroups returns those that a group on which answers depend holds, or gives a role.
func (l *loader) outsideGroups(ctx context.Context, lookup *live) (members, roles []status.OutsideGroup, _ error) {
	holders, granters := map[dn.Key][]*group{}, map[dn.Key][]*group{}
	var unknown []reference
	suspect := func(r reference, g *group, namers map[dn.Key][]*group) {
		if r.link.HoldsDN() && len(l.people[r.key()]) == 0 && !l.rules.mayBeGroup(r.key()) {
			namers[r.key()], unknown = append(namers[r.key()], g), append(unknown, r)
		}
	}
	for _, s := range l.tally.skipped {
		if s.group.source.Nested {
			suspect(s.reference, s.group, holders)
		}
	}
	for g := range l.needed {
		if g.standing() == published {
			for _, each := range g.grants {
				suspect(each.reference, g, granters)
			}
		}
	}
	found, err := l.readOutside(ctx, lookup, unknown)
	if err != nil {
		return nil, nil, err
	}
	for _, e := range found {
		holders[e.key] = append(holders[e.key], l.missedByUpLinks(e)...)
	}
	return l.namedBy(holders, found), l.namedBy(granters, found), nil
}

// namedBy pairs each outside group with those of its namers on which answers depend.
func (l *loader) namedBy(namers map[dn.Key][]*group, outside []entry) []status.OutsideGroup {
	pairs := set[status.OutsideGroup]{}
	for _, e := range outside {
		for _, g := range namers[e.key] {
			if l.needed.has(g) {
				pairs.add(status.OutsideGroup{DN: e.name, Parent: dn.Parent(e.name), Holder: g.name, Source: g.source.configKey()})
			}
		}
	}
	return slices.SortedFunc(maps.Keys(pairs), func(a, b status.OutsideGroup) int {
		return cmp.Or(cmp.Compare(a.DN, b.DN), cmp.Compare(a.Holder, b.Holder), cmp.Compare(a.Source, b.Source))
	})
}

// readOutside returns the groups that the references or the values of member_of
// name. With member_of, such a group says itself which hold it, and those may be outside too.
func (l *loader) readOutside(ctx context.Context, lookup *live, unknown []reference) (all []entry, _ error) {
	for _, link := range l.tally.outsideUpLinks {
		unknown = append(unknown, link.reference)
	}
	for asked := (set[dn.Key]{}); len(unknown) > 0; {
		found, err := lookup.groupsAnywhere(ctx, slices.DeleteFunc(unknown, func(r reference) bool { return !asked.add(r.key()) }))
		if err != nil {
			return nil, err
		}
		all, unknown = append(all, found...), nil
		for _, e := range found {
			for _, r := range e.memberOf {
				if !l.rules.mayBeGroup(r.key()) {
					unknown = append(unknown, r)
					l.tally.noteOutside(r, l.tally.alsoIn(e.key))
				}
			}
		}
	}
	return all, nil
}

// missedByUpLinks returns the groups that an outside group's member_of names, and that of some of its members doesn't.
func (l *loader) missedByUpLinks(outside entry) (missed []*group) {
	for _, r := range outside.memberOf {
		missed = append(missed, l.memory.groupsFollowing(r, (*source).NestsByMemberOf)...)
	}
	return slices.DeleteFunc(missed, func(g *group) bool { return slices.Contains(l.tally.alsoIn(outside.key), g.number) })
}

// groupsAnywhere returns the entries with these DNs that are groups of any kind.
func (l *live) groupsAnywhere(ctx context.Context, references []reference) ([]entry, error) {
	filter := usualGroups
	for _, s := range l.rules.entrySources {
		var listsAny []mapping.Filter
		for _, link := range s.Members {
			listsAny = append(listsAny, link.Attribute.Present())
		}
		filter = mapping.Or(filter, mapping.And(s.Filter, mapping.Or(listsAny...)))
	}
	byParent := map[base][]reference{}
	for _, r := range references {
		if parent := dn.Parent(r.value); dn.Parse(parent) != nil {
			b := base{parent, l.rules.matching.Key(parent)}
			byParent[b] = append(byParent[b], r)
		}
	}

	var found []entry
	take := func(e *ldap.Entry) { found = append(found, l.rules.entry(e, l.rules.nestingMemberOf)) }
	for parent, children := range byParent {
		q := question{"groups outside the bases", area{[]base{parent}, filter}, nil, groupBatch, attributes{}.with(l.rules.nestingMemberOf...), take}
		if err := l.locate(ctx, q, children); err != nil && !isRefusal(err) {
			return nil, err
		}
	}
	return found, nil
}
