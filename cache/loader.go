package cache

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// maxWaiters bounds the callers who wait for the loads of one loader.
	maxWaiters = 10_000
	// followAfter is how long a load waits for one that began too early for
	// its callers. It keeps a crowd that wants only the latest to a few loads.
	followAfter = 50 * time.Millisecond
)

// ErrBusy says that a loader has as many loads, or as many waiting callers, as it may.
var ErrBusy = errors.New("too many loads are in flight")

// A Loader lets the callers who want one key share one load. It is safe for concurrent use.
type Loader[K comparable, T any] struct {
	limit   int
	timeout time.Duration
	waiters atomic.Int64

	mu      sync.Mutex
	latest  map[K]*Load[T]
	running int
}

// NewLoader returns a loader that runs up to limit loads at once, each for up to timeout.
func NewLoader[K comparable, T any](limit int, timeout time.Duration) *Loader[K, T] {
	return &Loader[K, T]{limit: limit, timeout: timeout, latest: map[K]*Load[T]{}}
}

// A Load is one reading of the source. It belongs to none of its callers, and goes on when they leave.
type Load[T any] struct {
	created time.Time
	began   time.Time // zero until then; the loader's mu guards it
	waiters *atomic.Int64

	done  chan struct{}
	value T
	err   error
}

// Join returns a load of key that begins at or after notBefore. If there is
// none it starts one, which calls read with the time that it began.
func (l *Loader[K, T]) Join(key K, notBefore time.Time, read func(ctx context.Context, began time.Time) (T, error)) (*Load[T], error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	ahead := l.latest[key]
	if ahead != nil && (ahead.began.IsZero() || !ahead.began.Before(notBefore)) {
		return ahead, nil
	}
	if l.running >= l.limit {
		return nil, ErrBusy
	}
	load := &Load[T]{created: time.Now(), waiters: &l.waiters, done: make(chan struct{})}
	l.latest[key] = load
	l.running++
	go l.run(key, load, ahead, read)
	return load, nil
}

func (l *Loader[K, T]) run(key K, load, ahead *Load[T], read func(context.Context, time.Time) (T, error)) {
	defer l.finish(key, load)
	defer func() {
		// No request's recovery covers this goroutine, and one bug must not end the process.
		if cause := recover(); cause != nil {
			load.err = fmt.Errorf("load panicked: %v\n%s", cause, debug.Stack())
		}
	}()
	if ahead != nil {
		select {
		case <-ahead.done:
		case <-time.After(time.Until(ahead.began.Add(followAfter))):
		}
	}
	l.mu.Lock()
	load.began = time.Now()
	l.mu.Unlock()

	ctx, cancel := context.WithTimeout(context.Background(), l.timeout)
	defer cancel()
	load.value, load.err = read(ctx, load.began)
}

func (l *Loader[K, T]) finish(key K, load *Load[T]) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.latest[key] == load {
		delete(l.latest, key)
	}
	l.running--
	close(load.done)
}

// Created returns when the load's first caller asked for it.
func (l *Load[T]) Created() time.Time { return l.created }

// Wait returns the load's result, or the cause of ctx's end if that comes first.
func (l *Load[T]) Wait(ctx context.Context) (T, error) {
	var none T
	defer l.waiters.Add(-1)
	if l.waiters.Add(1) > maxWaiters {
		return none, ErrBusy
	}
	select {
	case <-l.done:
		return l.value, l.err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}
