package ldapmap

import (
	"context"
	"iter"
	"math"
	"time"

	"vootbridge/internal/directory"
)

// Snapshot is the whole mapped directory in memory. It gives the answers that
// the [Directory] gave when it was read, but for the accounts that have started
// or ended since. It never changes, is safe for
// concurrent use, and outlives its Directory.
type Snapshot struct {
	rules          *rules
	untidy         *untidy
	memory         *memory
	readAt         time.Time
	people, groups int // that answers may show
}

// Snapshot reads the whole mapped directory, and fails unless it gets all of
// it. progress, unless nil, is told after each page how many entries are read.
func (d *Directory) Snapshot(ctx context.Context, progress func(entries int)) (*Snapshot, error) {
	read, err := d.load(ctx, progress)
	if err != nil {
		return nil, err
	}
	return read.snapshot(), nil
}

// Profile returns the person that a spelling names, with their groups.
func (s *Snapshot) Profile(who directory.UserRef) directory.Fact[directory.Profile] {
	found, _ := s.walkerAt(time.Now()).ascend(context.Background(), who) // memory cannot fail
	return directory.Fact[directory.Profile]{Value: found.profile, ReadAt: s.readAt}
}

// Members returns the members of a group. There are none if no group is published under that id.
func (s *Snapshot) Members(groupID string) directory.Fact[[]directory.Member] {
	members, _ := s.walkerAt(time.Now()).members(context.Background(), groupID)
	return directory.Fact[[]directory.Member]{Value: members, ReadAt: s.readAt}
}

// Profiles yields everybody who counted when it was read and is not withheld,
// in the order of [directory.Compare] on their ids.
func (s *Snapshot) Profiles() iter.Seq[directory.Profile] {
	return func(yield func(directory.Profile) bool) {
		w := s.walkerAt(s.readAt)
		for _, p := range s.memory.people {
			if !p.Lifetime.Includes(w.now) || !p.prevails(p.namesakes, w.now) {
				continue
			}
			if found, _ := w.ascendFrom(context.Background(), p); !yield(found.profile) {
				return
			}
		}
	}
}

// ReadAt returns when the reading began.
func (s *Snapshot) ReadAt() time.Time { return s.readAt }

// Size returns the number of people and groups that answers may show.
func (s *Snapshot) Size() (people, groups int) { return s.people, s.groups }

func (s *Snapshot) walkerAt(now time.Time) walker {
	return walker{entries: memoryAt{s.memory, now}, rules: s.rules, untidy: s.untidy, maxDepth: math.MaxInt, now: now}
}

func (l *loader) snapshot() *Snapshot {
	s := &Snapshot{rules: l.rules, untidy: l.untidy, memory: l.memory, readAt: l.began}
	// Asking the walker also logs what is withheld.
	w := s.walkerAt(l.began)
	for _, p := range l.memory.people {
		if p.Lifetime.Includes(w.now) && !w.withholds(p) {
			s.people++
		}
	}
	for _, groups := range l.memory.byID {
		if w.publishes(groups[0]) {
			s.groups++
		}
	}
	return s
}
