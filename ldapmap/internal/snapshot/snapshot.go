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

// Snapshot is the whole mapped directory in memory. It gives the answers that
// the [Directory] gave when it was read, but for the accounts that have started
// or ended since. It never changes, is safe for
// concurrent use, and outlives its Directory.
type Snapshot struct {
	rules          *membership.Rules
	untidy         *membership.Untidy
	memory         *memory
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

// Profile returns the person that a spelling names, with their groups.
func (s *Snapshot) Profile(who directory.UserRef) directory.Fact[directory.Profile] {
	found, _ := s.walkerAt(time.Now()).Ascend(context.Background(), who) // memory cannot fail
	return directory.Fact[directory.Profile]{Value: found.Profile, ReadAt: s.readAt}
}

// Members returns the members of a group. There are none if no group is published under that id.
func (s *Snapshot) Members(groupID string) directory.Fact[[]directory.Member] {
	members, _ := s.walkerAt(time.Now()).Members(context.Background(), groupID)
	return directory.Fact[[]directory.Member]{Value: members, ReadAt: s.readAt}
}

// Profiles yields everybody who counted when it was read and is not withheld,
// in the order of [directory.Compare] on their ids.
func (s *Snapshot) Profiles() iter.Seq[directory.Profile] {
	return func(yield func(directory.Profile) bool) {
		w := s.walkerAt(s.readAt)
		for _, p := range s.memory.people {
			if !p.Lifetime.Includes(w.Now) || !p.Prevails(p.Namesakes, w.Now) {
				continue
			}
			if found, _ := w.AscendFrom(context.Background(), p); !yield(found.Profile) {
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
	return membership.Walker{Entries: memoryAt{s.memory, now}, Rules: s.rules, Untidy: s.untidy, MaxDepth: math.MaxInt, Now: now}
}

func (l *loader) snapshot() *Snapshot {
	s := &Snapshot{rules: l.rules, untidy: l.untidy, memory: l.memory, readAt: l.began}
	// Asking the walker also logs what is withheld.
	w := s.walkerAt(l.began)
	for _, p := range l.memory.people {
		if p.Lifetime.Includes(w.Now) && !w.Withholds(p) {
			s.people++
		}
	}
	for _, groups := range l.memory.byID {
		if w.Publishes(groups[0]) {
			s.groups++
		}
	}
	return s
}
