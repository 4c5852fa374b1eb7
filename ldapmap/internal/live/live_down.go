package live

import (
	"context"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// This file goes down, from groups to their members.

// contents collects the direct members of some groups.
type contents struct {
	people []*membership.Person
	groups []*membership.Group
}

func (l *Lookup) ContentsOf(ctx context.Context, groups []*membership.Group) ([]*membership.Person, []*membership.Group, error) {
	var found contents
	var searches []Search
	var lists []memberList
	for _, s := range l.rules.Sources {
		own := slices.DeleteFunc(slices.Clone(groups), func(g *membership.Group) bool { return g.Source != s })
		if len(own) == 0 {
			continue
		}
		searches = append(searches, l.pointingAt(s, own, &found)...)
		read, err := l.readLists(ctx, s, own)
		if err != nil {
			return nil, nil, err
		}
		lists = append(lists, read...)
	}
	if err := l.Run(ctx, searches...); err != nil {
		return nil, nil, err
	}
	if err := l.readListed(ctx, lists); err != nil {
		return nil, nil, err
	}
	for _, list := range lists {
		for _, r := range list.members {
			l.resolve(list.group, r, &found)
		}
	}
	return found.people, found.groups, nil
}

// pointingAt returns the searches for members whose own entries say that they
// are in some groups of one source: by from_attribute, member_of or primary.
func (l *Lookup) pointingAt(s *membership.Source, groups []*membership.Group, found *contents) []Search {
	var searches []Search
	ask := func(purpose string, filters []mapping.Filter, more []mapping.Attribute, isIn func(*ldap.Entry) bool) {
		take := func(e *ldap.Entry) {
			if p := l.person(e); p != nil && isIn(e) {
				found.people = append(found.people, p)
			}
		}
		searches = append(searches, Question{purpose, l.rules.PeopleArea, filters, groupBatch, l.rules.OfMember.With(more...), take}.Searches()...)
	}
	if s.FromAttribute != "" {
		for _, g := range groups {
			stored := s.StoredAs(g.ID)
			isStored := func(value string) bool { return directory.Compare(value, stored) == 0 }
			ask("people with the value", []mapping.Filter{l.exact.AnyCase(s.FromAttribute, stored)}, []mapping.Attribute{s.FromAttribute},
				func(e *ldap.Entry) bool { return slices.ContainsFunc(s.FromAttribute.Texts(e), isStored) })
		}
	}
	if s.Primary {
		scheme, primaries := l.rules.PrimaryScheme, set.Set[string]{}
		var filters []mapping.Filter
		for _, g := range groups {
			if g.Primary != "" && primaries.Add(g.Primary) {
				filters = append(filters, scheme.PeopleOf(g.Primary))
			}
		}
		ask("people by primary group", filters, scheme.OnPeople, func(e *ldap.Entry) bool { return primaries.Has(scheme.GroupOf(e)) })
	}
	if s.MemberOf != "" {
		filters := naming(groups, s.MemberOf)
		ask("people by "+string(s.MemberOf), filters, nil, func(*ldap.Entry) bool { return true })
		for _, inner := range l.rules.EntrySources {
			if s.NestsByMemberOf() {
				searches = append(searches, l.groupsMatching("groups by "+string(s.MemberOf), inner, filters, &found.groups)...)
			}
		}
	}
	return searches
}

// memberList is what a group's own entry says of its members.
type memberList struct {
	group   *membership.Group
	members []membership.Reference
}

// readLists reads the member attributes of some groups of one source.
func (l *Lookup) readLists(ctx context.Context, s *membership.Source, groups []*membership.Group) ([]memberList, error) {
	if len(s.Lists()) == 0 {
		return nil, nil
	}
	unread := make(map[string]*membership.Group, len(groups))
	references := make([]membership.Reference, len(groups))
	for i, g := range groups {
		unread[g.DN] = g
		references[i] = l.rules.Reference(mapping.DNLink(""), g.DN)
	}
	var lists []memberList
	take := func(e *ldap.Entry) {
		if g := unread[e.DN]; g != nil {
			delete(unread, e.DN)
			for _, link := range s.Lists() {
				lists = append(lists, memberList{g, l.rules.References(e, link)})
			}
		}
	}
	err := l.locate(ctx, Question{"the members of groups", s.Groups, nil, groupBatch, s.OfMembers, take}, references)
	return lists, err
}

// readListed reads every person and group that the lists may name.
func (l *Lookup) readListed(ctx context.Context, lists []memberList) error {
	var terms []membership.Term
	var byDN, nestable []membership.Reference
	id := l.rules.People.ID
	idName := strings.ToLower(string(id))
	for _, list := range lists {
		for _, r := range list.members {
			if !r.Link.HoldsDN() {
				terms = append(terms, r.Term())
				continue
			}
			if list.group.Source.Nested && l.rules.MayBeGroup(r.Key()) {
				nestable = append(nestable, r)
			}
			if !l.rules.PeopleArea.Covers(r.Key()) || len(l.people[r.Key()]) > 0 {
				continue
			}
			// A search for the id, where the DN has it, also shows who shares that id.
			if value, ok := dn.Leaf(r.Value).Value(idName); ok {
				terms = append(terms, membership.Term{Attribute: id, Value: value})
			} else {
				byDN = append(byDN, r)
			}
		}
	}
	q := Question{"members", l.rules.PeopleArea, nil, PeopleBatch, l.rules.OfMember, func(e *ldap.Entry) { l.person(e) }}
	if err := l.Run(ctx, l.holding(terms, l.holders, l.person, q)...); err != nil {
		return err
	}
	if err := l.locate(ctx, q, byDN); err != nil {
		return err
	}
	_, err := l.GroupsAt(ctx, nestable)
	return err
}

// resolve adds what a member value names, of all that has been read.
func (l *Lookup) resolve(g *membership.Group, r membership.Reference, found *contents) {
	var people []*membership.Person
	var groups []*membership.Group
	switch {
	case !r.Link.HoldsDN():
		people = membership.Listed(r, l.holders[r.Mark], l.exact, l.began)
	case g.Source.Nested:
		people, groups = membership.Meant(r, l.people[r.Key()]), membership.Meant(r, l.groups[r.Key()])
	default:
		people = membership.Meant(r, l.people[r.Key()])
	}
	found.people, found.groups = append(found.people, people...), append(found.groups, groups...)

	// Without nesting nobody looked whether it names a group, which would be in order.
	unchecked := !g.Source.Nested && r.Link.HoldsDN() && l.rules.MayBeGroup(r.Key()) && !l.rules.PeopleArea.Covers(r.Key())
	if len(groups) == 0 && membership.AllOver(people, l.began) && !unchecked {
		l.untidy.Skipped(g, r.Value)
	}
}
