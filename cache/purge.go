package cache

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

const (
	// everything is the subject of a purge that bars all entries.
	everything = ""
	// maxSubjects bounds the purges that are remembered one by one.
	maxSubjects = 100_000
	// purgeMemory is how long a purge outlasts the entries that it bars. It
	// covers replicas that keep entries for longer than this one does.
	purgeMemory = 24 * time.Hour
)

// Purge records that what was read about the subjects until now may no longer
// be used, here and on every replica. Without subjects it is about everything.
// Subjects are the caller's own words, and need not be keys.
//
// An error means that Redis couldn't be told. The purge still holds in this
// store, which tells Redis once that is well again.
func (s *Store) Purge(ctx context.Context, subjects ...string) error {
	if len(subjects) == 0 {
		subjects = []string{everything}
	}
	now := time.Now()
	marks := make(map[string]time.Time, len(subjects))
	for _, subject := range subjects {
		marks[subject] = now
		s.purges.mark(subject, now)
	}
	defer s.sweep()
	if s.redis == nil {
		return nil
	}
	return s.redis.announce(ctx, marks)
}

// PurgedAt returns the time of the last purge of the subject or of everything.
// An entry about that subject with an earlier ReadAt is barred.
func (s *Store) PurgedAt(subject string) time.Time { return s.purges.at(subject) }

// LastPurge returns the time of the last purge of any subject. It takes no lock.
func (s *Store) LastPurge() time.Time { return s.purges.last.get() }

// purges remembers when each subject was last purged.
type purges struct {
	last moment

	mu    sync.RWMutex
	marks map[string]time.Time
}

func (p *purges) at(subject string) time.Time {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return later(p.marks[everything], p.marks[subject])
}

func (p *purges) mark(subject string, at time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.marks == nil {
		p.marks = map[string]time.Time{}
	}
	p.marks[subject] = later(p.marks[subject], at)
	p.last.raise(at)
	if len(p.marks) > maxSubjects {
		// The older half becomes one purge of everything, which bars no less.
		times := slices.SortedFunc(maps.Values(p.marks), time.Time.Compare)
		middle := later(times[len(times)/2], p.marks[everything])
		maps.DeleteFunc(p.marks, func(_ string, at time.Time) bool { return !at.After(middle) })
		p.marks[everything] = middle
	}
}

// missingFrom returns the purges that known lacks, or has at an earlier time.
func (p *purges) missingFrom(known map[string]time.Time) map[string]time.Time {
	p.mu.RLock()
	defer p.mu.RUnlock()
	missing := maps.Clone(p.marks)
	maps.DeleteFunc(missing, func(subject string, at time.Time) bool { return !at.After(known[subject]) })
	return missing
}

func (p *purges) forget(before time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.marks, func(_ string, at time.Time) bool { return at.Before(before) })
}
