package snapshot

import (
	"context"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// This file holds what was read against what searches find, on servers with a right for each.

// storedIn is an attribute of people, or of the groups of one source.
type storedIn struct {
	among     *membership.Source // nil for people
	attribute mapping.Attribute
}

// witnessed is a group's link as it is stored on people, or on the groups of one source.
type witnessed struct {
	groupLink
	among *membership.Source // nil for people
}

// witness is an entry that was read to have a link, with the filter by which a lookup would find it.
type witness struct {
	dn     string
	filter mapping.Filter
}

func (s *sides) areaOf(among *membership.Source) membership.Area {
	if among == nil {
		return s.rules.PeopleArea
	}
	return among.Groups
}

// noteWitness keeps the first witness of each link on which answers depend.
func (s *sides) noteWitness(link witnessed, name string, filter func() mapping.Filter) {
	if _, has := s.witnesses[link]; !has && s.needed.Has(link.group) {
		s.witnesses[link] = witness{name, filter()}
	}
}

func (s *sides) noteIfUnlinked(e *ldap.Entry, place storedIn) {
	if len(place.attribute.Stored(e)) > 0 {
		return
	}
	if s.unlinked[place] == nil {
		s.unlinked[place] = set.Set[string]{}
	}
	s.unlinked[place].Add(e.DN)
}

// notePerson notes every way in which a person's own entry puts them in groups.
func (s *sides) notePerson(e *ldap.Entry) {
	s.noteUpLinks(e, nil, membership.AnySource)
	for _, each := range s.rules.ValueSources {
		s.noteIfUnlinked(e, storedIn{nil, each.FromAttribute})
		for _, value := range each.FromAttribute.Texts(e) {
			link := groupLink{s.values[membership.Claimant{Source: each, DN: value}], each.FromAttribute}
			s.noteWitness(witnessed{link, nil}, e.DN, func() mapping.Filter { return each.FromAttribute.Equals(value) })
		}
	}
	scheme := s.rules.PrimaryScheme
	for _, g := range s.primaries[scheme.GroupOf(e)] {
		s.noteWitness(witnessed{groupLink{g, scheme.OnPeople[0]}, nil}, e.DN, func() mapping.Filter { return scheme.PeopleOf(g.Primary) })
	}
}

// noteUpLinks notes what a person or a group has in the member_of of the sources that count.
func (s *sides) noteUpLinks(e *ldap.Entry, among *membership.Source, counts func(*membership.Source) bool) {
	for _, each := range s.rules.EntrySources {
		if each.MemberOf == "" || !counts(each) {
			continue
		}
		s.noteIfUnlinked(e, storedIn{among, each.MemberOf})
		for _, r := range s.rules.References(e, mapping.DNLink(each.MemberOf)) {
			for _, g := range s.memory.groupsFollowing(r, counts) {
				s.noteWitness(witnessed{groupLink{g, each.MemberOf}, among}, e.DN, func() mapping.Filter { return each.MemberOf.Equals(g.DN) })
			}
		}
	}
}

const foundButUnread = "a search finds that it has values in %s, but none can be read"

// searchUnreadLists asks for the groups that have a member attribute, to find those of which none was read.
func (s *sides) searchUnreadLists(ctx context.Context) error {
	for _, each := range s.rules.EntrySources {
		for _, link := range each.Lists() {
			having := membership.Area{Bases: each.Groups.Bases, Filter: mapping.And(each.Filter, link.Attribute.Present())}
			err := s.readGroupsAgain(ctx, each, having, pool.Query{Attributes: membership.NoAttributes}, func(g *membership.Group, _ *ldap.Entry) {
				if _, wasRead := s.tally.lists[groupLink{g, link.Attribute}]; !wasRead {
					s.note(g, link.Attribute, foundButUnread, link.Attribute)
				}
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// searchUnreadUpLinks does the same for members. Their groups are unknown, so it names the members.
func (s *sides) searchUnreadUpLinks(ctx context.Context) error {
	for place, unlinked := range s.unlinked {
		having := s.areaOf(place.among)
		having.Filter = mapping.And(having.Filter, place.attribute.Present())
		err := s.readAll(ctx, "the entries that name groups", having, pool.Query{Attributes: membership.NoAttributes}, func(e *ldap.Entry) {
			if unlinked.Has(e.DN) {
				s.noteAs(linkName{e.DN, string(place.attribute)}, foundButUnread, place.attribute)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// searchWitnesses searches for each witness by the value that it was read to have.
func (s *sides) searchWitnesses(ctx context.Context) error {
	for link, value := range s.tally.lists {
		if value != "" {
			s.noteWitness(witnessed{link, link.group.Source}, link.group.DN, func() mapping.Filter { return link.attribute.Equals(value) })
		}
	}
	// A search tells which entries match and not why, so each asks by one attribute only.
	batches := map[storedIn][]witnessed{}
	for link := range s.witnesses {
		place := storedIn{link.among, link.attribute}
		batches[place] = append(batches[place], link)
	}
	for place, links := range batches {
		if err := s.searchFor(ctx, s.areaOf(place.among), links); err != nil {
			return err
		}
	}
	return nil
}

func (s *sides) searchFor(ctx context.Context, within membership.Area, links []witnessed) error {
	var filters []mapping.Filter
	for _, link := range links {
		w := s.witnesses[link]
		filters = append(filters, mapping.And(mapping.Or(s.rules.Preset.DNAttribute().Equals(w.dn), live.RDNFilter(w.dn)), w.filter))
	}
	matching := set.Set[string]{}
	searches := live.Question{Purpose: "links by their values", Area: within, AnyOf: filters, Batch: live.PeopleBatch, Attributes: nil, Take: func(e *ldap.Entry) { matching.Add(e.DN) }}.Searches()
	for i := range searches {
		searches[i].Dynamic = true
	}
	if err := s.lookup.Run(ctx, searches...); err != nil {
		return err
	}
	for _, link := range links {
		if w := s.witnesses[link]; !matching.Has(w.dn) {
			s.note(link.group, link.attribute, "%s can be read to match %s, but a search does not find that", w.dn, w.filter)
		}
	}
	return nil
}
