// Package snapshot reads the whole mapped directory into memory, and answers from
// there with the walker of package membership.
//
// [Census] makes the same read, and reports on the state of the directory.
package snapshot

import (
	"context"
	"iter"
	"math"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
)

// Snapshot is the whole mapped directory in memory. It gives the answers that live
// lookups gave when it was read, except for accounts that have started or ended since.
// It never changes, and is safe for concurrent use.
type Snapshot struct {
	rules          *membership.Rules
	anomalies      *membership.AnomalyLog
	index          *index
	readAt         time.Time
	people, groups int // that answers may show
}

// Read reads the whole mapped directory, and fails unless it gets all of
// it. progress, unless nil, is told after each page how many entries are read.
func Read(ctx context.Context, resolver *live.Resolver, progress func(entries int)) (*Snapshot, error) {
	l, err := load(ctx, resolver, progress)
	if err != nil {
		return nil, err
	}
	return l.snapshot(), nil
}

// Profile returns the person that who names, with their groups.
func (s *Snapshot) Profile(who directory.UserRef) directory.Fact[directory.Profile] {
	found, _ := s.walkerAt(time.Now()).Resolve(context.Background(), who) // a walk in memory cannot fail
	return directory.Fact[directory.Profile]{Value: found.Profile, ReadAt: s.readAt}
}

// Members returns the members of a group. There are none if no group is published under that id.
func (s *Snapshot) Members(groupID string) directory.Fact[[]directory.Member] {
	members, _ := s.walkerAt(time.Now()).Members(context.Background(), groupID)
	return directory.Fact[[]directory.Member]{Value: members, ReadAt: s.readAt}
}

// Profiles yields everybody who was active at the time of the read and is not
// withheld, in the order of [directory.Compare] on their ids.
func (s *Snapshot) Profiles() iter.Seq[directory.Profile] {
	return func(yield func(directory.Profile) bool) {
		w := s.walkerAt(s.readAt)
		for _, p := range s.index.people {
			if !p.Lifetime.Includes(w.Now) || !p.TakesPrecedence(p.SameID, w.Now) {
				continue
			}
			if found, _ := w.ResolvePerson(context.Background(), p); !yield(found.Profile) {
				return
			}
		}
	}
}

// ReadAt returns when the reading began.
func (s *Snapshot) ReadAt() time.Time { return s.readAt }

// Size returns the number of people and groups that answers may show.
func (s *Snapshot) Size() (people, groups int) { return s.people, s.groups }

func (s *Snapshot) walkerAt(now time.Time) membership.Walker {
	return membership.Walker{Entries: indexAt{s.index, now}, Rules: s.rules, Anomalies: s.anomalies, MaxDepth: math.MaxInt, Now: now}
}

func (l *loader) snapshot() *Snapshot {
	s := &Snapshot{rules: l.rules, anomalies: l.anomalies, index: l.index, readAt: l.began}
	// Asking the walker also logs what is withheld.
	w := s.walkerAt(l.began)
	for _, p := range l.index.people {
		if p.Lifetime.Includes(w.Now) && !w.Withholds(p) {
			s.people++
		}
	}
	for _, groups := range l.index.byID {
		if w.Publishes(groups[0]) {
			s.groups++
		}
	}
	return s
}
