package app

import (
	"sync"
	"time"
)

// armEvery is how often deadlines are looked at. Those within twice that are armed.
const armEvery = 500 * time.Millisecond

// A lazyDeadline reaches its socket only when it is near. net/http moves a connection's deadlines
// several times for each request, and the timers behind them cost a tenth of an answer from the snapshot.
type lazyDeadline struct {
	apply func(time.Time) error

	mu      sync.Mutex
	at      time.Time // zero for none
	isArmed bool
}

func (d *lazyDeadline) set(at time.Time) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.at = at
	return d.update()
}

func (d *lazyDeadline) armIfNear() {
	d.mu.Lock()
	defer d.mu.Unlock()
	_ = d.update() // only a closed socket fails
}

// update needs mu.
func (d *lazyDeadline) update() error {
	wasArmed := d.isArmed
	switch d.isArmed = !d.at.IsZero() && time.Until(d.at) < 2*armEvery; {
	case d.isArmed:
		return d.apply(d.at)
	case wasArmed:
		return d.apply(time.Time{})
	default:
		return nil
	}
}
