package snapshot

import (
	"fmt"
	"maps"
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/feed"
	"vootbridge/ldapmap/internal/set"
)

// leastLoss keeps a small directory or group from raising an alarm over a few removals.
const leastLoss = 20

// A Share is how many of something are missing.
type Share struct{ Missing, Of int }

// IsMost reports whether it is more than half, and enough to matter.
func (s Share) IsMost() bool { return s.Missing >= leastLoss && 2*s.Missing > s.Of }

// Lack is how much of a snapshot a server doesn't have.
type Lack struct {
	People      Share // those whose accounts have ended too
	Memberships Share // the direct ones
}

// IsMost reports whether the server is incomplete.
func (l Lack) IsMost() bool { return l.People.IsMost() || l.Memberships.IsMost() }

// IsWithin reports whether neither share is above that percentage.
func (l Lack) IsWithin(percent int) bool {
	return 100*l.People.Missing <= percent*l.People.Of && 100*l.Memberships.Missing <= percent*l.Memberships.Of
}

func (l Lack) String() string {
	return fmt.Sprintf("%d of the snapshot's %d people, and %d of its %d memberships", l.People.Missing, l.People.Of, l.Memberships.Missing, l.Memberships.Of)
}

// LackOf returns how much of the snapshot a later one doesn't have. The entries with the
// announced UUIDs don't count as missing, and nor do the memberships of an account that has ended.
func (s *Snapshot) LackOf(later *Snapshot, announced set.Set[string]) Lack {
	x, y := s.index(), later.index()
	lack := Lack{Share{Of: x.accounts}, Share{Of: len(x.parents.items)}}
	to, _ := counterparts(x, y)
	for i, r := range x.records {
		if r == nil || x.hasSameParents(numberOf(i), y, to) || announced.Has(r.uuid) || to[i] != gone && y.ended[to[i]] {
			continue
		}
		if r.person != nil && to[i] == gone {
			lack.People.Missing++
		}
		for _, group := range x.parents.row(numberOf(i)) {
			if (to[i] == gone || !y.parents.has(to[i], to[group])) && !announced.Has(x.records[group].uuid) {
				lack.Memberships.Missing++
			}
		}
	}
	return lack
}

// HasShrunkSince reports whether the snapshot has many fewer people or memberships than an earlier one.
func (s *Snapshot) HasShrunkSince(earlier *Snapshot) bool {
	x, y := earlier.index(), s.index()
	return x.accounts-y.accounts >= leastLoss || len(x.parents.items)-len(y.parents.items) >= leastLoss
}

// Differences returns the DNs of the entries that a later snapshot has otherwise, other than the hinted ones.
func (s *Snapshot) Differences(later *Snapshot, hinted feed.Hints) []string {
	x, y := s.index(), later.index()
	differing := map[string]string{}
	numbers, matched := counterparts(x, y)
	for i, to := range numbers {
		r := x.records[i]
		if to != gone {
			// Less is kept of an account once it has ended.
			if other := y.records[to]; r.sameAs(other) || r.hasEnded(y.now) && y.ended[to] {
				continue
			}
		}
		if r != nil {
			differing[r.uuid] = r.entry().DN
		}
	}
	for i, r := range y.records {
		if r != nil && !matched[i] {
			differing[r.uuid] = r.entry().DN
		}
	}
	delete(differing, "") // groups that are values, whose people are counted
	for uuid := range hinted {
		delete(differing, uuid)
	}
	return slices.Sorted(maps.Values(differing))
}

// hasSameParents reports whether an entry is in y too, and directly in the same groups. It may miss that if they are in another order.
func (x *index) hasSameParents(number int32, y *index, to []int32) bool {
	return to[number] != gone && slices.EqualFunc(x.parents.row(number), y.parents.row(to[number]), func(here, there int32) bool { return to[here] == there })
}

const gone int32 = -1

// identities tell an entry in two snapshots, in the order to try them. A server that
// was loaded from an export has other UUIDs, and one whose tree was rearranged other DNs.
var identities = []func(*record) string{
	func(r *record) string { return r.uuid },
	func(r *record) string { return string(r.entry().Key) },
	func(r *record) string {
		if r.person != nil {
			return directory.Fold(r.person.ID)
		}
		return r.group.ID
	},
}

// counterparts returns, for each of x's records, the number of the same entry in y, or gone.
// It also returns, for each of y's, whether it is one of those.
func counterparts(x, y *index) (to []int32, taken []bool) {
	to, taken = make([]int32, len(x.records)), make([]bool, len(y.records))
	var unmatched []int
	for i, r := range x.records {
		if to[i] = gone; r != nil && i < len(y.records) && r.isSameEntry(y.records[i]) {
			to[i], taken[i] = numberOf(i), true
		} else if r != nil {
			unmatched = append(unmatched, i)
		}
	}
	type identity struct {
		kind int
		text string
	}
	for _, identify := range identities {
		free := map[identity]int32{}
		for i, r := range y.records {
			if r != nil && !taken[i] && identify(r) != "" {
				free[identity{r.kind.number, identify(r)}] = numberOf(i)
			}
		}
		unmatched = slices.DeleteFunc(unmatched, func(i int) bool {
			number, found := free[identity{x.records[i].kind.number, identify(x.records[i])}]
			if found {
				to[i], taken[number] = number, true
			}
			return found
		})
	}
	return to, taken
}
