package snapshot

import (
	"context"
	"runtime"
	"slices"
	"strings"
	"sync"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// A catalog has the published groups as answers show them, close together in memory. With it most
// logins only gather numbers, where the walker would wait for the memory of each group that it looks at.
type catalog struct {
	published []directory.Group         // under each of their ids, sorted
	groupList func() []*directory.Group // the same, made when first needed
	listed    table                     // for each group, its places in published
	// needsWalker marks the entries through which a person may get more than that: those that a
	// role attribute names, and groups whose ids are withheld, or have several owners.
	needsWalker []bool
	// solePlace has the place of each group that gives its members nothing else: no alias, no outer group, and no need of the walker.
	solePlace []int32
}

const noPlace = -1

func (x *index) newCatalog() catalog {
	type listing struct {
		directory.Group
		number int32
	}
	c, listings := catalog{needsWalker: make([]bool, len(x.records))}, make([]listing, 0, len(x.byID))
	for i, g := range x.groups {
		if g == nil {
			continue
		}
		for _, role := range x.records[i].roles {
			for _, named := range x.holders.row(int32(role)) {
				c.needsWalker[named] = true
			}
		}
		if g.HiddenBy != membership.NotHidden {
			c.needsWalker[i] = c.needsWalker[i] || g.HiddenBy == membership.ByMalformedID
			continue
		}
		isPublished, hasRivals := g.HideReason() == membership.NotHidden, len(g.IDOwners) > 1
		c.needsWalker[i] = c.needsWalker[i] || !isPublished || hasRivals
		if isPublished && (!hasRivals || x.byID[directory.Fold(g.ID)][0] == g) {
			x.shownGroups++
			listings = append(listings, listing{g.Group, g.Number})
			for _, alias := range g.Aliases {
				listings = append(listings, listing{g.Under(alias), g.Number})
			}
		}
	}
	slices.SortFunc(listings, func(a, b listing) int { return directory.Compare(a.ID, b.ID) })
	c.published = make([]directory.Group, len(listings))
	for place := range listings {
		c.published[place] = listings[place].Group
	}
	directory.EncodeAhead(c.published)
	c.groupList = sync.OnceValue(func() []*directory.Group {
		list := make([]*directory.Group, len(c.published))
		for i := range list {
			list[i] = &c.published[i]
		}
		return list
	})
	c.listed = newTable(len(x.records), func(f filler) {
		for place := range listings {
			f.add(listings[place].number, numberOf(place))
		}
	})
	c.solePlace = slices.Repeat([]int32{noPlace}, len(x.records))
	for place := range listings {
		if number := listings[place].number; len(c.listed.row(number)) == 1 && len(x.parents.row(number)) == 0 && !c.needsWalker[number] {
			c.solePlace[number] = numberOf(place)
		}
	}
	return c
}

// plainlyNamed returns the person whom answers show, if nobody else has the name. Other cases are for the walker.
func (x *index) plainlyNamed(who directory.UserRef) *membership.Person {
	name := directory.Fold(who.Text)
	if who.Underscores && strings.Contains(name, "_") || x.byName.others[name] != nil {
		return nil
	}
	number, found := x.byName.first.find(hashOf(name), anyNumber)
	if !found || !x.shown[number] {
		return nil
	}
	if x.prefetch(number); !x.byName.fits(x.people[number], name) {
		return nil
	}
	return x.people[number]
}

// prefetch has the processor fetch all at once what a login needs of a person. It would otherwise wait for each part in turn.
func (x *index) prefetch(number int32) {
	p := x.people[number]
	sum := int(p.Number) + len(p.ID) + len(p.Lifetime.Start.Kind) + len(p.StoredID) + int(x.storedIDs[number][0])
	if !x.needsWalker[number] {
		for _, group := range x.parents.row(number) {
			sum += int(x.solePlace[group])
		}
	}
	runtime.KeepAlive(sum)
}

// membershipsOf returns a person's groups, as the walker finds them.
func (x *index) membershipsOf(p *membership.Person) []directory.Membership {
	var room [2][128]int32 // so that most people need no more
	places, others := room[0][:0], room[1][:0]
	for _, number := range x.parents.row(p.Number) {
		if place := x.solePlace[number]; place != noPlace {
			places = append(places, place)
		} else {
			others = append(others, number)
		}
	}
	needsWalker := x.needsWalker[p.Number]
	if len(others) > 0 {
		for _, number := range x.parents.reach(make([]int32, 0, len(room[0])), others...) {
			places, needsWalker = append(places, x.listed.row(number)...), needsWalker || x.needsWalker[number]
		}
	}
	switch {
	case needsWalker:
		found, _ := x.walker().ResolvePerson(context.Background(), p) // a walk in memory cannot fail
		return found.Profile.Groups
	case len(places) == 0:
		return nil
	}
	places = sortedOnce(places)
	memberships := make([]directory.Membership, len(places))
	for i, place := range places {
		memberships[i].Group = &x.published[place]
	}
	return memberships
}
