package live

import (
	"context"
	"slices"

	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// This file goes up, from members to their groups: by a search for the groups
// that list them, or by a source's upLink. No list of members is read, and
// dynamic groups count.

func (l *Lookup) GroupsOf(ctx context.Context, p *membership.Person) ([]*membership.Group, error) {
	// A memberOf that the bind account may not read looks like none, so then member is searched.
	hasMirror := slices.ContainsFunc(p.MemberOf, func(r membership.Reference) bool { return r.Link.Attribute.Is(membership.MemberOf) })
	found := slices.Clone(p.Values)
	var searches []Search
	for _, s := range l.rules.EntrySources {
		var filters []mapping.Filter
		for _, link := range s.SearchedLinks(hasMirror) {
			filters = append(filters, l.listing(link, p)...)
		}
		if s.Primary {
			filters = append(filters, l.rules.PrimaryScheme.OnGroups.Equals(p.Primary))
		}
		searches = append(searches, l.groupsMatching("the user's groups", s, filters, &found)...)
	}
	if err := l.Run(ctx, searches...); err != nil {
		return nil, err
	}
	l.mirrorHidden = !hasMirror && slices.ContainsFunc(found, func(g *membership.Group) bool { return g.Source.IsMirrored() && !g.IsPrimaryOf(p) })
	named, err := l.followUpLinks(ctx, p.MemberOf, membership.AnySource)
	return append(found, named...), err
}

// listing returns the filters for groups that list a person in one attribute.
func (l *Lookup) listing(link mapping.Link, p *membership.Person) []mapping.Filter {
	if link.HoldsDN() {
		return []mapping.Filter{link.Attribute.Equals(p.DN)}
	}
	var filters []mapping.Filter
	for _, handle := range p.OwnHandles(l.began) {
		if handle.Attribute.Is(link.Holds) {
			filters = append(filters, link.Attribute.Equals(handle.Value))
		}
	}
	return filters
}

func (l *Lookup) HoldersOf(ctx context.Context, groups []*membership.Group) ([]*membership.Group, error) {
	var found []*membership.Group
	var searches []Search
	for _, s := range l.rules.EntrySources {
		if !s.Nested {
			continue
		}
		var attributes []mapping.Attribute
		for _, link := range s.SearchedLinks(!l.mirrorHidden) {
			if link.HoldsDN() {
				attributes = append(attributes, link.Attribute)
			}
		}
		searches = append(searches, l.groupsMatching("the groups that hold these", s, naming(groups, attributes...), &found)...)
	}
	if err := l.Run(ctx, searches...); err != nil {
		return nil, err
	}
	var upLinks []membership.Reference
	for _, g := range groups {
		upLinks = append(upLinks, g.MemberOf...)
	}
	named, err := l.followUpLinks(ctx, upLinks, func(s *membership.Source) bool { return s.Nested })
	return append(found, named...), err
}

// naming returns, for each of the groups, a filter for entries that have its DN in one of the attributes.
func naming(groups []*membership.Group, attributes ...mapping.Attribute) []mapping.Filter {
	var filters []mapping.Filter
	seen := set.Set[string]{}
	for _, g := range groups {
		if g.DN == "" || !seen.Add(g.DN) {
			continue
		}
		var filter mapping.Filter
		for _, attribute := range attributes {
			filter = mapping.Or(filter, attribute.Equals(g.DN))
		}
		filters = append(filters, filter)
	}
	return filters
}

// followUpLinks returns the groups that the values name, in the sources that count.
func (l *Lookup) followUpLinks(ctx context.Context, values []membership.Reference, counts func(*membership.Source) bool) ([]*membership.Group, error) {
	var found []*membership.Group
	for _, s := range l.rules.EntrySources {
		if s.UpLink == "" || !counts(s) {
			continue
		}
		within := s.Groups
		if s.IsMirrored() {
			// A group that hides its members has none in a member list or a snapshot, and so none here.
			within.Filter = mapping.And(within.Filter, membership.Member.Present())
		}
		own := slices.DeleteFunc(slices.Clone(values), func(r membership.Reference) bool { return !r.Link.Attribute.Is(s.UpLink) })
		groups, err := l.groupsIn(ctx, s, within, own)
		if err != nil {
			return nil, err
		}
		found = append(found, groups...)
	}
	return found, nil
}
