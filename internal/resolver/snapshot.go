package resolver

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"vootbridge/internal/directory"
)

// A Snapshot is the whole mapped directory, as one reading found it.
type Snapshot interface {
	Profile(who directory.UserRef) directory.Fact[directory.Profile]
	Members(groupID string) directory.Fact[[]directory.Member]
	Size() (people, groups int)
}

// A SnapshotFunc reads a complete snapshot or fails. It calls progress with the entries read so far.
type SnapshotFunc func(ctx context.Context, progress func(entries int)) (Snapshot, error)

// SnapshotsOf adapts a function that returns its own type of snapshot.
func SnapshotsOf[S Snapshot](take func(context.Context, func(entries int)) (S, error)) SnapshotFunc {
	return func(ctx context.Context, progress func(int)) (Snapshot, error) { return take(ctx, progress) }
}

// heldSnapshot is a snapshot in use.
type heldSnapshot struct {
	Snapshot
	readAt   time.Time
	loadTime time.Duration

	mu sync.RWMutex
	// doubts are the topics on which a newer fact, since evicted, contradicted the snapshot.
	doubts map[topic]bool
}

// A view is the snapshot as one request sees it. The zero view, of no snapshot, is older than any fact.
type view struct {
	held *heldSnapshot
	dates
}

// snapshots holds the snapshot in use. It outlives reloads.
type snapshots struct {
	held     atomic.Pointer[heldSnapshot]
	everHeld atomic.Bool

	mu sync.Mutex // held to swap the snapshot too
	// readings are the snapshots being read: one, or two around a reload.
	readings map[*reading]struct{}
}

// A reading is a snapshot on its way. It can't be compared with anything yet,
// so it doubts every topic on which a newer fact is evicted meanwhile.
type reading struct {
	began  time.Time
	doubts map[topic]bool
}

func (s *snapshots) beginReading() *reading {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := &reading{began: time.Now(), doubts: map[topic]bool{}}
	if s.readings == nil {
		s.readings = map[*reading]struct{}{}
	}
	s.readings[r] = struct{}{}
	return r
}

// endReading swaps in what was read, unless that is nil or older than the snapshot in use.
func (s *snapshots) endReading(r *reading, read Snapshot) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.readings, r)
	if held := s.held.Load(); read == nil || held != nil && held.readAt.After(r.began) {
		return
	}
	s.held.Store(&heldSnapshot{Snapshot: read, readAt: r.began, loadTime: time.Since(r.began), doubts: r.doubts})
	s.everHeld.Store(true)
}
