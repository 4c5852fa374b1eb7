package snapshot

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// Lookups go up from a person and down from a group by different means: one
// reads an attribute where the other searches by it, or reads its counterpart.
// An access rule that allows only one of these makes them disagree in silence.

// sides tries the side of each group's links that the loader did not use.
type sides struct {
	*loader
	lookup *live.Lookup

	witnesses map[witnessed]witness
	unlinked  map[storedIn]set.Set[string] // the DNs of the entries on which no value was read
	found     map[linkName]status.OneSidedLink
}

// groupLink is one of the attributes that tie members to a group.
type groupLink struct {
	group     *membership.Group
	attribute mapping.Attribute
}

// linkName tells findings apart, also between two reads.
type linkName struct{ group, attribute string }

// oneSidedLinks returns one example for each attribute of each group on which answers depend.
func (l *loader) oneSidedLinks(ctx context.Context, lookup *live.Lookup) ([]status.OneSidedLink, error) {
	s := sides{loader: l, lookup: lookup, witnesses: map[witnessed]witness{}, unlinked: map[storedIn]set.Set[string]{}, found: map[linkName]status.OneSidedLink{}}
	steps := []func(context.Context) error{s.readPeoplesSide, s.readGroupsSide, s.readUnusedLists}
	if l.rules.Preset != mapping.ActiveDirectory { // where one right covers both reading and searching
		steps = append(steps, s.searchUnreadLists, s.searchUnreadUpLinks, s.searchWitnesses)
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return slices.SortedFunc(maps.Values(s.found), func(a, b status.OneSidedLink) int {
		return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.Attribute, b.Attribute))
	}), nil
}

func (s *sides) note(g *membership.Group, attribute mapping.Attribute, format string, args ...any) {
	if s.needed.Has(g) {
		s.noteAs(linkName{cmp.Or(g.DN, g.ID), string(attribute)}, format, args...)
	}
}

func (s *sides) noteAs(link linkName, format string, args ...any) {
	if _, isNoted := s.found[link]; !isNoted {
		s.found[link] = status.OneSidedLink{Group: link.group, Attribute: link.attribute, Evidence: fmt.Sprintf(format, args...)}
	}
}

// readPeoplesSide reads what people say of the groups that they are in.
func (s *sides) readPeoplesSide(ctx context.Context) error {
	wanted := membership.Attributes{}.With(membership.MemberOf).With(s.rules.Links...)
	return s.readAll(ctx, "the groups that people name", s.rules.PeopleArea, pool.Query{Attributes: wanted}, func(e *ldap.Entry) {
		for _, p := range s.people[s.rules.Matching.Key(e.DN)] {
			if p.DN == e.DN && !p.Lifetime.IsOver(s.began) {
				s.compareMemberOf(&p.Entry, e, s.rules.PrimaryScheme.GroupOf(e))
				s.notePerson(e)
			}
		}
	})
}

// readGroupsSide does the same for groups.
func (s *sides) readGroupsSide(ctx context.Context) error {
	query := pool.Query{Attributes: membership.Attributes{}.With(membership.MemberOf).With(s.rules.NestingMemberOf...)}
	for _, each := range s.rules.EntrySources {
		err := s.readGroupsAgain(ctx, each, each.Groups, query, func(g *membership.Group, e *ldap.Entry) {
			s.compareMemberOf(&g.Entry, e, "")
			s.noteUpLinks(e, each, (*membership.Source).NestsByMemberOf)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// compareMemberOf holds an entry's memberOf against the lists of members. It
// goes by whole attributes, since some servers put indirect groups in memberOf.
func (s *sides) compareMemberOf(own *membership.Entry, e *ldap.Entry, primary string) {
	named := s.rules.References(e, mapping.DNLink(membership.MemberOf))
	for _, r := range named {
		for _, g := range s.memory.groupsNamed(r) {
			if link, isEmpty := s.emptyList(g); isEmpty {
				s.note(g, link, "it shows no members, though the memberOf of %s names it", e.DN)
			}
		}
	}
	if len(named) > 0 {
		return
	}
	for _, g := range appendNumbered(nil, s.memory.groups, own.In) {
		if g.Source.IsMirrored() && len(g.Source.Lists()) == 1 && (primary == "" || g.Primary != primary) {
			s.note(g, membership.MemberOf, "it lists %s, which shows no memberOf", e.DN)
		}
	}
}

// emptyList reports whether a group should list its members in an attribute that memberOf mirrors, and lists none.
func (s *sides) emptyList(g *membership.Group) (mirrored mapping.Attribute, isEmpty bool) {
	for _, link := range slices.Backward(g.Source.Lists()) {
		if _, hasValues := s.tally.lists[groupLink{g, link.Attribute}]; hasValues {
			return "", false
		}
		if link.Attribute.Is(membership.Member) || link.Attribute.Is("uniqueMember") {
			mirrored = link.Attribute
		}
	}
	return mirrored, mirrored != ""
}

// readUnusedLists holds the lists of groups that go by member_of against what their members say.
func (s *sides) readUnusedLists(ctx context.Context) error {
	for _, each := range s.rules.EntrySources {
		var wanted membership.Attributes
		for _, link := range each.Members {
			if each.MemberOf != "" && link.HoldsDN() {
				wanted = wanted.With(link.Attribute)
			}
		}
		if len(wanted) == 0 {
			continue
		}
		if err := s.readGroupsAgain(ctx, each, each.Groups, pool.Query{Attributes: wanted, PageSize: listsPerPage}, s.compareList); err != nil {
			return err
		}
	}
	return nil
}

func (s *sides) compareList(g *membership.Group, e *ldap.Entry) {
	compare := func(listed *membership.Entry) {
		if _, isIn := slices.BinarySearch(listed.In, g.Number); !isIn {
			s.note(g, g.Source.MemberOf, "it lists %s, whose %s does not name it", listed.DN, g.Source.MemberOf)
		}
	}
	for _, link := range g.Source.Members {
		for _, r := range s.rules.References(e, link) {
			for _, p := range membership.Active(membership.Meant(r, s.people[r.Key()]), s.began) {
				compare(&p.Entry)
			}
			for _, inner := range s.memory.groupsNamed(r) {
				if g.Source.NestsByMemberOf() {
					compare(&inner.Entry)
				}
			}
		}
	}
}
