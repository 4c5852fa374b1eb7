package snapshot

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// sampleSize is how many people, and how many memberships, a sample asks for.
const sampleSize = 64

// Sample estimates how much of the snapshot a server lacks. With one base of people and
// one of groups it takes three searches.
func (s *Snapshot) Sample(ctx context.Context, lookup *live.Lookup) (lack Lack, err error) {
	x := s.index()
	if lack.People, err = x.samplePeople(ctx, lookup); err != nil {
		return Lack{}, err
	}
	lack.Memberships, err = x.sampleMemberships(ctx, lookup)
	return lack, err
}

// draw returns the places to sample among so many: none if their loss wouldn't matter. Steps of the
// golden ratio spread evenly and fit no pattern. They never vary, so repeated samples don't add up their errors.
func draw(total int) (places []int) {
	if total < leastLoss {
		return nil
	}
	for i := range min(total, sampleSize) {
		if total > sampleSize {
			_, fraction := math.Modf(float64(i) * math.Phi)
			i = int(fraction * float64(total))
		}
		places = append(places, i)
	}
	slices.Sort(places) // or every run in aboutHalfOf would reach into any cohort that has left
	return places
}

func estimate(missing, drawn, total int) Share { return Share{missing * total / max(drawn, 1), total} }

func (x *index) samplePeople(ctx context.Context, lookup *live.Lookup) (Share, error) {
	people := make([]*membership.Person, 0, x.accounts)
	for _, p := range x.people {
		if p != nil {
			people = append(people, p)
		}
	}
	id, places := x.rules.People.ID, draw(len(people))
	var filters []mapping.Filter
	for _, place := range places {
		filters = append(filters, id.Equals(people[place].IDValue.Value))
	}
	found := set.Set[string]{}
	scan := live.Scan{Purpose: "a sample of people", Area: x.rules.PeopleArea, Attributes: membership.Attributes{}.With(id)}
	err := lookup.Find(ctx, scan, filters, func(e *ldap.Entry) { found.Add(directory.Fold(id.Text(e))) })
	if err != nil && !pool.IsRefusal(err) {
		return Share{}, err
	}
	var missing int
	for _, place := range places {
		if !found.Has(directory.Fold(people[place].IDValue.Value)) {
			missing++
		}
	}
	return estimate(missing, len(places), len(people)), nil
}

// sampleMemberships asks for both ends of each link.
func (x *index) sampleMemberships(ctx context.Context, lookup *live.Lookup) (Share, error) {
	var links [][2]*record
	conditions := map[*record][]mapping.Filter{}
	for _, place := range draw(len(x.parents.items)) {
		c := x.parents.cell(place)
		ends := [2]*record{x.records[c.row], x.records[c.item]}
		for i, filter := range x.linkFilters(c.row, c.item) {
			conditions[ends[i]] = append(conditions[ends[i]], filter)
		}
		links = append(links, ends)
	}
	assertions := map[*kind][]live.Assertion{}
	for r, filters := range conditions {
		if r.kind.isRead() {
			assertions[r.kind] = append(assertions[r.kind], live.Assertion{DN: r.entry().DN, Filter: aboutHalfOf(filters)})
		}
	}
	found := set.Set[dn.Key]{}
	for k, all := range assertions {
		dns, err := lookup.Confirm(ctx, k.scan.Area, all)
		if err != nil && !pool.IsRefusal(err) {
			return Share{}, err
		}
		for each := range dns {
			found.Add(x.rules.Matching.Key(each))
		}
	}
	var missing int
	for _, ends := range links {
		if member, group := ends[0], ends[1]; !found.Has(member.entry().Key) || group.kind.isRead() && !found.Has(group.group.Key) {
			missing++
		}
	}
	return estimate(missing, len(links), len(x.parents.items)), nil
}

// aboutHalfOf returns a filter that an entry is likely to match if it matches half of the filters,
// and unlikely to if it matches few. A search tells only which entries match, and not how well.
func aboutHalfOf(filters []mapping.Filter) mapping.Filter {
	filters = slices.DeleteFunc(filters, func(f mapping.Filter) bool { return f == "" })
	length := max(1, bits.Len(uint(len(filters)))-2)
	var runs []mapping.Filter
	for ; len(filters) >= length; filters = filters[length:] {
		runs = append(runs, mapping.And(filters[:length]...))
	}
	return mapping.Or(runs...)
}

// linkFilters returns what a member's entry and what its group's must match, for the one to be in the other.
func (x *index) linkFilters(member, group int32) [2]mapping.Filter {
	g, p := x.groups[group], x.people[member]
	switch s := g.Source; {
	case s.FromAttribute != "":
		return [2]mapping.Filter{s.FromAttribute.Equals(x.records[group].texts)}
	case p != nil && g.IsPrimaryOf(p):
		return [2]mapping.Filter{x.rules.PrimaryScheme.PeopleOf(g.Primary)}
	case s.MemberOf != "":
		return [2]mapping.Filter{s.MemberOf.Equals(g.DN)}
	}
	var listing []mapping.Filter
	for _, link := range g.Source.MemberLists() {
		if p != nil {
			listing = append(listing, p.ListingFilters(link, x.now)...)
		} else if link.HoldsDN() {
			listing = append(listing, link.Attribute.Equals(x.groups[member].DN))
		}
	}
	return [2]mapping.Filter{1: mapping.Or(listing...)}
}
