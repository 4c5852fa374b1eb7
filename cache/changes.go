package cache

import (
	"slices"
	"sync"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

const (
	maxChanges = 10_000
	// maxGap is how long the snapshot under a former mapping is kept, so that the changes which the new one brings are listed too.
	maxGap = 10 * time.Minute
)

// A changeLog lists what differs between each snapshot and the next. It outlives reloads.
type changeLog struct {
	comparing sync.Mutex
	seen      map[string]sighting // by the directory's name; guarded by comparing

	mu       sync.Mutex
	since    time.Time
	missedAt time.Time
	changes  []status.Change // the oldest first
}

// A sighting is a directory's snapshot as it was last seen.
type sighting struct {
	moment        directory.Moment
	currentAt, at time.Time
}

func newChangeLog() *changeLog { return &changeLog{seen: map[string]sighting{}, since: time.Now()} }

// Changes returns who has gained or lost which group lately, as far as the snapshots have shown.
func (c *Cache) Changes() status.Changes {
	l := c.changes
	l.mu.Lock()
	defer l.mu.Unlock()
	latest := slices.Clone(l.changes)
	slices.Reverse(latest)
	return status.Changes{Since: l.since, MissedAt: l.missedAt, Latest: latest}
}

func (c *Cache) noteChanges() {
	l, now := c.changes, time.Now()
	l.comparing.Lock()
	defer l.comparing.Unlock()
	for _, d := range c.directories {
		s, before := d.latestSnapshot(), l.seen[d.Name]
		if s == nil && before.moment != nil && (d.keeper == nil || !c.mayStandIn(directory.Dates{ReadAt: before.currentAt})) {
			l.lose(d.Name, now) // no personal data outstays the snapshot
		}
		// After a reload, the generation before may have got further than the snapshot that this one took over.
		if s == nil || s.CurrentAt().Before(before.currentAt) {
			continue
		}
		moment := s.Moment()
		if l.seen[d.Name] = (sighting{moment, s.CurrentAt(), now}); before.moment != nil && before.moment != moment {
			l.add(moment.ChangesSince(before.moment, maxChanges+1), now)
		}
	}
	for name, s := range l.seen {
		if now.Sub(s.at) > maxGap {
			l.lose(name, now)
		}
	}
}

// lose lets go of a directory's last sighting, and so of its changes until the next. It needs comparing.
func (l *changeLog) lose(name string, now time.Time) {
	delete(l.seen, name)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.missedAt = now
}

func (l *changeLog) add(changes []directory.Change, at time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(changes) > maxChanges {
		l.missedAt, changes = at, changes[:maxChanges]
	}
	// Backward, so that those of one moment are read in their order.
	for _, change := range slices.Backward(changes) {
		l.changes = append(l.changes, status.Change{Change: change, SeenAt: at})
	}
	if excess := len(l.changes) - maxChanges; excess > 0 {
		l.since, l.changes = l.changes[excess-1].SeenAt, l.changes[excess:]
	}
}
