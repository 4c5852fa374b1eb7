package pool

import (
	"sync"
	"sync/atomic"
	"time"
)

// origin lets a pulse keep monotonic time in an integer.
var origin = time.Now()

// pulse is when a server was last heard from.
type pulse struct{ last atomic.Int64 }

func (p *pulse) beat() { p.last.Store(int64(time.Since(origin))) }

func (p *pulse) silence() time.Duration { return time.Since(origin) - time.Duration(p.last.Load()) }

// at returns the time of the last beat, which is zero before the first.
func (p *pulse) at() time.Time {
	if p.last.Load() == 0 {
		return time.Time{}
	}
	return time.Now().Add(-p.silence())
}

// afterSilence calls act, in a goroutine of its own, once all the pulses have been silent for so long.
func afterSilence(span time.Duration, act func(), pulses ...*pulse) (stop func()) {
	var (
		mu      sync.Mutex
		timer   *time.Timer
		stopped bool
	)
	mu.Lock()
	defer mu.Unlock()
	timer = time.AfterFunc(span, func() {
		mu.Lock()
		defer mu.Unlock()
		var left time.Duration
		for _, p := range pulses {
			left = max(left, span-p.silence())
		}
		switch {
		case stopped:
		case left > 0:
			timer.Reset(left)
		default:
			act()
		}
	})
	return func() {
		mu.Lock()
		defer mu.Unlock()
		stopped = true
		timer.Stop()
	}
}
