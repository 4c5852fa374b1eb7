package snapshot

import (
	"context"
	"runtime"
	"strings"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// This file answers a login from the catalog, and sends it to the walker where that knows too little.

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
