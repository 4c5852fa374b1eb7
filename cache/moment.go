package cache

import (
	"sync/atomic"
	"time"
)

// A moment is a time that only moves forward, and is read without a lock.
type moment struct{ at atomic.Pointer[time.Time] }

func (m *moment) get() time.Time {
	if at := m.at.Load(); at != nil {
		return *at
	}
	return time.Time{}
}

func (m *moment) raise(to time.Time) {
	for {
		at := m.at.Load()
		if at != nil && !to.After(*at) || m.at.CompareAndSwap(at, &to) {
			return
		}
	}
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
