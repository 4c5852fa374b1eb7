package snapshot

import (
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
	c.solePlace = c.solePlaces(x.parents)
	return c
}

func (c *catalog) solePlaces(parents table) []int32 {
	sole := make([]int32, len(c.needsWalker))
	for number := range numberOf(len(sole)) {
		if places := c.listed.row(number); len(places) == 1 && len(parents.row(number)) == 0 && !c.needsWalker[number] {
			sole[number] = places[0]
		} else {
			sole[number] = noPlace
		}
	}
	return sole
}
