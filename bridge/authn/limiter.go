package authn

import (
	"context"
	"fmt"
	"net/netip"
	"sync"

	"vootbridge/internal/directory"
)

// Limits on introspections, in all and for one queue.
const (
	maxCalls           = 64
	maxCallsPerQueue   = 32
	maxPending         = 2048 // under way or waiting
	maxPendingPerQueue = 256
)

var errBusy = fmt.Errorf("%w for the token server", directory.ErrOverloaded)

// queueKey names the queue in which an introspection waits.
type queueKey struct {
	network netip.Prefix
	renewal bool
}

// renewals is the queue for tokens that were good when last introspected, so that
// they don't wait behind bad ones from their own address.
var renewals = queueKey{renewal: true}

func queueKeyOf(address netip.Addr) queueKey { return queueKey{network: networkOf(address)} }

// networkOf counts an IPv6 /64 as one address, since one host can use all of it.
func networkOf(address netip.Addr) netip.Prefix {
	address = address.Unmap()
	return netip.PrefixFrom(address, min(address.BitLen(), 64)).Masked()
}

// limiter bounds concurrent introspections. A new good token looks like a bad one
// until it is introspected, so each address has its own queue, which may use only
// some of the slots: a flood fills its own queue, and other addresses get through.
type limiter struct {
	slots chan struct{}

	mu      sync.Mutex
	queues  map[queueKey]*queue // only those with a pending call
	pending int
}

type queue struct {
	slots   chan struct{}
	pending int // guarded by the limiter's mu
}

func newLimiter() *limiter {
	return &limiter{slots: make(chan struct{}, maxCalls), queues: make(map[queueKey]*queue)}
}

// acquire waits for a slot, or fails at once if too many are waiting.
func (l *limiter) acquire(ctx context.Context, key queueKey) (release func(), err error) {
	q, ok := l.join(key)
	if !ok {
		return nil, errBusy
	}
	if take(ctx, q.slots) {
		if take(ctx, l.slots) {
			return func() { <-l.slots; <-q.slots; l.leave(key, q) }, nil
		}
		<-q.slots
	}
	l.leave(key, q)
	return nil, errBusy
}

func take(ctx context.Context, slots chan<- struct{}) bool {
	select {
	case slots <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

func (l *limiter) join(key queueKey) (*queue, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.pending >= maxPending && !key.renewal {
		return nil, false
	}
	q := l.queues[key]
	if q == nil {
		q = &queue{slots: make(chan struct{}, maxCallsPerQueue)}
		l.queues[key] = q
	}
	if q.pending >= maxPendingPerQueue {
		return nil, false
	}
	q.pending++
	l.pending++
	return q, true
}

func (l *limiter) leave(key queueKey, q *queue) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pending--
	if q.pending--; q.pending == 0 {
		delete(l.queues, key)
	}
}
