package pool

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
)

// A gate's queue holds this many searches for each connection of the pool, and never fewer than minQueue.
const (
	queuePerConnection = 32
	minQueue           = 256
)

// gate lets a fixed number of searches run, and a bounded number wait their turn.
type gate struct {
	running    chan struct{}
	waiting    atomic.Int64
	maxWaiting int64
	metrics    *metrics.Set
}

// newGates returns the gates that an ordinary and a bulk search pass, in order.
func newGates(poolSize int, m *metrics.Set) (ordinary, bulk []*gate) {
	newGate := func(size int) *gate {
		return &gate{running: make(chan struct{}, size), maxWaiting: int64(max(minQueue, queuePerConnection*poolSize)), metrics: m}
	}
	all, quarter := newGate(poolSize), newGate(max(1, poolSize/4))
	if poolSize == 1 {
		// Bulk work gets a connection of its own, or logins would wait for it.
		return []*gate{all}, []*gate{quarter}
	}
	return []*gate{all}, []*gate{quarter, all}
}

// enter passes all the gates or none.
func enter(ctx context.Context, gates []*gate) error {
	for i, g := range gates {
		if err := g.enter(ctx); err != nil {
			leave(gates[:i])
			return err
		}
	}
	return nil
}

func leave(gates []*gate) {
	for _, g := range gates {
		<-g.running
	}
}

func (g *gate) enter(ctx context.Context) error {
	select {
	case g.running <- struct{}{}:
		return nil
	default:
	}

	defer g.waiting.Add(-1)
	if g.waiting.Add(1) > g.maxWaiting {
		g.metrics.PoolRefusals.Inc()
		return fmt.Errorf("%w: %d searches are queued for a connection", directory.ErrOverloaded, g.maxWaiting)
	}
	g.metrics.PoolWaits.Inc()
	began := time.Now()
	defer func() { g.metrics.PoolWaitSeconds.Add(time.Since(began).Seconds()) }()
	select {
	case g.running <- struct{}{}:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("waiting for a free connection (see ldap.pool_size): %w", ctx.Err())
	}
}
