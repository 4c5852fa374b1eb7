package pool

import (
	"context"
	"fmt"
)

// slots bounds the searches that run at once. The others wait in order of arrival.
type slots chan struct{}

// newSlots returns the slots that an ordinary and a bulk search must take, in order.
func newSlots(poolSize int) (ordinary, bulk []slots) {
	all, quarter := make(slots, poolSize), make(slots, max(1, poolSize/4))
	if poolSize == 1 {
		// Bulk work gets a connection of its own, or logins would wait for it.
		return []slots{all}, []slots{quarter}
	}
	return []slots{all}, []slots{quarter, all}
}

// takeSlots waits until the query may run.
func (p *Pool) takeSlots(ctx context.Context, query Query) (release func(), err error) {
	needed := p.ordinary
	if query.Bulk {
		needed = p.bulk
	}
	for i, each := range needed {
		if err := p.takeSlot(ctx, each); err != nil {
			releaseSlots(needed[:i])
			return nil, err
		}
	}
	return func() { releaseSlots(needed) }, nil
}

func (p *Pool) takeSlot(ctx context.Context, from slots) error {
	select {
	case from <- struct{}{}:
		return nil
	default:
	}
	defer p.metrics.BeginPoolWait()()
	select {
	case from <- struct{}{}:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("waiting for a free connection (see ldap.pool_size): %w", ctx.Err())
	}
}

func releaseSlots(taken []slots) {
	for _, each := range taken {
		<-each
	}
}
