package snapshot

import (
	"context"
	"runtime"
	"slices"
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
}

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
	return c
}

// prefetch has the processor fetch the person whom a name is likely to mean, and their links, all at once.
// A login would otherwise wait for each of these in turn.
func (x *index) prefetch(name string) {
	number, found := x.byName.first.find(hashOf(directory.Fold(name)), anyNumber)
	if !found {
		return
	}
	p, groups, sum := x.people[number], x.parents.row(number), 0
	if p != nil && len(groups) > 0 {
		sum += int(groups[0]+groups[len(groups)-1]+p.Number) + len(p.ID) + len(p.Emails) + len(p.Lifetime.Start.Kind) + len(p.SameID) + int(p.StoredID[0])
	}
	runtime.KeepAlive(sum)
}

// membershipsOf returns a person's groups, as the walker finds them.
func (x *index) membershipsOf(p *membership.Person) []directory.Membership {
	var reached, places [128]int32 // so that most people need no more
	listed := places[:0]
	for _, number := range x.parents.reach(reached[:0], p.Number) {
		if x.needsWalker[number] {
			found, _ := x.walker().ResolvePerson(context.Background(), p) // a walk in memory cannot fail
			return found.Profile.Groups
		}
		listed = append(listed, x.listed.row(number)...)
	}
	if len(listed) == 0 {
		return nil
	}
	slices.Sort(listed)
	memberships := make([]directory.Membership, len(listed))
	for i, place := range listed {
		memberships[i].Group = &x.published[place]
	}
	return memberships
}
