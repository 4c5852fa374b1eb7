package app

import (
	"os"
	"sync"
	"time"
)

// armEvery is how often deadlines are looked at. Those within twice that are near.
const armEvery = 500 * time.Millisecond

// A lazyDeadline reaches its socket only when it is near, and a read or write is under way. net/http moves a connection's
// deadlines several times for each request, and their timers and looks at the clock cost a tenth of an answer from the snapshot.
type lazyDeadline struct {
	apply func(time.Time) error

	mu      sync.Mutex
	at      time.Time // zero for none
	seen    time.Time // when it was last looked at
	users   int
	isArmed bool
}

func (d *lazyDeadline) set(at time.Time) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.at = at
	return d.update()
}

func (d *lazyDeadline) armIfNear(now time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.seen = now
	_ = d.update() // only a closed socket fails
}

// enter comes before a read or write. Unless it fails, leave must follow that.
func (d *lazyDeadline) enter() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.at.IsZero() && d.at.Before(d.seen) {
		return os.ErrDeadlineExceeded
	}
	d.users++
	_ = d.update() // if the socket is closed, its user finds out
	return nil
}

func (d *lazyDeadline) leave() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.users--
}

// update needs mu.
func (d *lazyDeadline) update() error {
	wasArmed := d.isArmed
	switch d.isArmed = d.users > 0 && !d.at.IsZero() && d.at.Sub(d.seen) < 2*armEvery; {
	case d.isArmed:
		return d.apply(d.at)
	case wasArmed:
		return d.apply(time.Time{})
	default:
		return nil
	}
}
