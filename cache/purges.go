package cache

import (
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// everything is the subject of a purge that bars all answers.
	everything = ""
	// allLookups, with a directory's name after it, is the subject of a purge that bars the answers of its lookups, and not its snapshot. No id has a NUL.
	allLookups = "\x00lookups"
	// maxSubjects bounds the purges that are remembered one by one.
	maxSubjects = 100_000
	// purgeMemory is how long a purge outlasts the answers that it bars. It
	// covers replicas that keep answers for longer than this one does.
	purgeMemory = 24 * time.Hour
)

// purges remembers when each subject was last purged. It outlives reloads.
type purges struct {
	replica string // tells this process's purges from those of others
	// These need no lock: the last purge of a user or of everything, and how many of those there have been.
	last  atomic.Pointer[time.Time]
	count atomic.Uint64

	mu    sync.RWMutex
	marks map[string]time.Time
	// discredited has the last purge of allLookups, by the directory's name, where requests can read it without a lock.
	discredited map[string]*atomic.Pointer[time.Time]
}

func newPurges() *purges {
	p := &purges{replica: rand.Text(), marks: map[string]time.Time{}, discredited: map[string]*atomic.Pointer[time.Time]{}}
	p.last.Store(new(time.Time))
	return p
}

// latest returns the time of the last purge of a user or of everything.
func (p *purges) latest() time.Time { return *p.last.Load() }

// discreditOf returns where to find the time before which no lookup in a directory counts.
func (p *purges) discreditOf(name string) *atomic.Pointer[time.Time] {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.discredited[name] == nil {
		p.discredited[name] = new(atomic.Pointer[time.Time])
		p.discredited[name].Store(new(p.marks[allLookups+name]))
	}
	return p.discredited[name]
}

// at returns the time of the last purge of the subject or of everything.
func (p *purges) at(subject string) time.Time {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return later(p.marks[everything], p.marks[subject])
}

func (p *purges) mark(subject string, at time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !at.After(p.marks[subject]) {
		return
	}
	p.marks[subject] = at
	if name, isLookups := strings.CutPrefix(subject, allLookups); isLookups {
		if discredited := p.discredited[name]; discredited != nil {
			discredited.Store(&at)
		}
		return
	}
	p.last.Store(new(later(p.latest(), at)))
	p.count.Add(1)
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

// since returns the purges that bar something which began at that time.
func (p *purges) since(began time.Time) map[string]time.Time {
	marks := p.missingFrom(nil)
	maps.DeleteFunc(marks, func(_ string, at time.Time) bool { return !at.After(began) })
	return marks
}

func (p *purges) forget(before time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.marks, func(_ string, at time.Time) bool { return at.Before(before) })
}
