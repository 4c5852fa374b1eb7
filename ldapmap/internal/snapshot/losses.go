package snapshot

import (
	"maps"
	"slices"
	"sync"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// A Loss is a published group that has lost most of its members.
type Loss struct {
	Share
	GroupID string
}

// LossesSince returns the groups that have lost members since the previous snapshot, and now lack most
// of those that they had in it or in the baseline. The latter shows a group that is emptied one by one.
func (s *Snapshot) LossesSince(previous, baseline *Snapshot) (losses []Loss) {
	x, y, base := previous.index(), s.index(), baseline.index()
	recent, sinceBase := x.shrinkageIn(y), sync.OnceValue(func() shrinkage { return base.shrinkageIn(y) })
	for _, g := range appendNumbered(nil, x.groups, slices.Sorted(maps.Keys(recent.atMost))) {
		if g.HideReason() != membership.NotHidden {
			continue
		}
		share := recent.of(g)
		if earlier := base.byID[directory.Fold(g.ID)]; !share.IsMost() && len(earlier) > 0 && base != x {
			share = sinceBase().of(earlier[0])
		}
		if share.IsMost() {
			losses = append(losses, Loss{share, g.ID})
		}
	}
	return losses
}

// shrinkage is what the groups of one index have lost in a later one.
type shrinkage struct {
	earlier, later *index
	to             []int32
	// atMost has each group that lacks a direct member, or holds a group that does.
	// Where the count is under leastLoss, the group has lost no more people than that.
	atMost map[int32]int
}

func (x *index) shrinkageIn(y *index) shrinkage {
	to, _ := counterparts(x, y)
	direct := map[int32]int{}
	for member := range numberOf(len(x.records)) {
		if x.hasSameParents(member, y, to) {
			continue
		}
		people := 1
		if x.people[member] == nil {
			people = leastLoss // a group may take any number with it
		}
		for _, group := range x.parents.row(member) {
			if to[member] == gone || !y.parents.has(to[member], to[group]) {
				direct[group] += people
			}
		}
	}
	s := shrinkage{x, y, to, map[int32]int{}}
	for group, lost := range direct {
		for _, holder := range x.parents.reach(nil, group) {
			s.atMost[holder] += lost
		}
	}
	return s
}

// of returns the share of a group's people, at any depth, who are no longer in it. It is zero if they are too few to matter.
func (s shrinkage) of(g *membership.Group) (share Share) {
	if s.atMost[g.Number] < leastLoss {
		return share
	}
	remaining := set.Set[int32]{}
	if s.to[g.Number] != gone {
		remaining.AddAll(s.later.members().reach(nil, s.to[g.Number]))
	}
	for _, p := range s.earlier.peopleIn(g.Number) {
		if share.Of++; !remaining.Has(s.to[p.Number]) {
			share.Missing++
		}
	}
	return share
}
