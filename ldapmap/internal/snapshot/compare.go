package snapshot

import (
	"fmt"
	"maps"
	"slices"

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
