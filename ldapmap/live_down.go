package ldapmap

import (
	"context"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// This file goes down, from groups to their members.

// contents collects the direct members of some groups.
type contents struct {
	people []*person
	groups []*group
}

func (l *live) contentsOf(ctx context.Context, groups []*group) ([]*person, []*group, error) {
	var found contents
	var searches []search
	var lists []memberList
	for _, s := range l.rules.sources {
		own := slices.DeleteFunc(slices.Clone(groups), func(g *group) bool { return g.source != s })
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
	if err := l.run(ctx, searches...); err != nil {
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
func (l *live) pointingAt(s *source, groups []*group, found *contents) []search {
	var searches []search
	ask := func(purpose string, filters []mapping.Filter, more []mapping.Attribute, isIn func(*ldap.Entry) bool) {
		take := func(e *ldap.Entry) {
			if p := l.person(e); p != nil && isIn(e) {
				found.people = append(found.people, p)
			}
		}
		searches = append(searches, question{purpose, l.rules.people, filters, groupBatch, l.rules.ofMember.with(more...), take}.searches()...)
	}
	if s.FromAttribute != "" {
		for _, g := range groups {
			stored := s.storedAs(g.ID)
			isStored := func(value string) bool { return directory.Compare(value, stored) == 0 }
			ask("people with the value", []mapping.Filter{l.exact.anyCase(s.FromAttribute, stored)}, []mapping.Attribute{s.FromAttribute},
				func(e *ldap.Entry) bool { return slices.ContainsFunc(s.FromAttribute.Texts(e), isStored) })
		}
	}
	if s.Primary {
		scheme, primaries := l.rules.primaryScheme, set[string]{}
		var filters []mapping.Filter
		for _, g := range groups {
			if g.primary != "" && primaries.add(g.primary) {
				filters = append(filters, scheme.peopleOf(g.primary))
			}
		}
		ask("people by primary group", filters, scheme.onPeople, func(e *ldap.Entry) bool { return primaries.has(scheme.groupOf(e)) })
	}
	if s.MemberOf != "" {
		filters := naming(groups, s.MemberOf)
		ask("people by "+string(s.MemberOf), filters, nil, func(*ldap.Entry) bool { return true })
		for _, inner := range l.rules.entrySources {
			if s.NestsByMemberOf() {
				searches = append(searches, l.groupsMatching("groups by "+string(s.MemberOf), inner, filters, &found.groups)...)
			}
		}
	}
	return searches
}

// memberList is what a group's own entry says of its members.
type memberList struct {
	group   *group
	members []reference
}

// readLists reads the member attributes of some groups of one source.
func (l *live) readLists(ctx context.Context, s *source, groups []*group) ([]memberList, error) {
	if len(s.Lists()) == 0 {
		return nil, nil
	}
	unread := make(map[string]*group, len(groups))
	references := make([]reference, len(groups))
	for i, g := range groups {
		unread[g.name] = g
		references[i] = l.rules.reference(mapping.DNLink(""), g.name)
	}
	var lists []memberList
	take := func(e *ldap.Entry) {
		if g := unread[e.DN]; g != nil {
			delete(unread, e.DN)
			for _, link := range s.Lists() {
				lists = append(lists, memberList{g, l.rules.references(e, link)})
			}
		}
	}
	err := l.locate(ctx, question{"the members of groups", s.groups, nil, groupBatch, s.ofMembers, take}, references)
	return lists, err
}

// readListed reads every person and group that the lists may name.
func (l *live) readListed(ctx context.Context, lists []memberList) error {
	var terms []term
	var byDN, nestable []reference
	id := l.rules.People.ID
	idName := strings.ToLower(string(id))
	for _, list := range lists {
		for _, r := range list.members {
			if !r.link.HoldsDN() {
				terms = append(terms, r.term())
				continue
			}
			if list.group.source.Nested && l.rules.mayBeGroup(r.key()) {
				nestable = append(nestable, r)
			}
			if !l.rules.people.covers(r.key()) || len(l.people[r.key()]) > 0 {
				continue
			}
			// A search for the id, where the DN has it, also shows who shares that id.
			if value, ok := dn.Leaf(r.value).Value(idName); ok {
				terms = append(terms, term{id, value})
			} else {
				byDN = append(byDN, r)
			}
		}
	}
	q := question{"members", l.rules.people, nil, peopleBatch, l.rules.ofMember, func(e *ldap.Entry) { l.person(e) }}
	if err := l.run(ctx, l.holding(terms, l.holders, l.person, q)...); err != nil {
		return err
	}
	if err := l.locate(ctx, q, byDN); err != nil {
		return err
	}
	_, err := l.groupsAt(ctx, nestable)
	return err
}

// resolve adds what a member value names, of all that has been read.
func (l *live) resolve(g *group, r reference, found *contents) {
	var people []*person
	var groups []*group
	switch {
	case !r.link.HoldsDN():
		people = listed(r, l.holders[r.mark], l.exact, l.began)
	case g.source.Nested:
		people, groups = meant(r, l.people[r.key()]), meant(r, l.groups[r.key()])
	default:
		people = meant(r, l.people[r.key()])
	}
	found.people, found.groups = append(found.people, people...), append(found.groups, groups...)

	// Without nesting nobody looked whether it names a group, which would be in order.
	unchecked := !g.source.Nested && r.link.HoldsDN() && l.rules.mayBeGroup(r.key()) && !l.rules.people.covers(r.key())
	if len(groups) == 0 && allOver(people, l.began) && !unchecked {
		l.untidy.skipped(g, r.value)
	}
}

func (r *rules) mayBeGroup(key dn.Key) bool {
	return slices.ContainsFunc(r.entrySources, func(s *source) bool { return s.groups.covers(key) })
}
