package bridge

import (
	"fmt"
	"runtime"
	"sync/atomic"

	"vootbridge/internal/directory"
)

const (
	// maxGroupRequests and maxLongRequests bound the signed-in requests in
	// flight. They count apart, so that member lists and searches never take a login's place.
	// Together they stay under the listener's connections, so that a refusal can be sent.
	maxGroupRequests = 3072
	maxLongRequests  = 512

	// batchSize is the number of entries that are encoded and sent at a time, and the most ids on an audit line.
	batchSize = 500
)

// load bounds the work in progress. It outlives reloads.
type load struct {
	groups, long inFlightLimit
	// turns lets long lists use half of the processors, which leaves the others to logins.
	turns chan struct{}
}

func newLoad() *load {
	return &load{
		groups: inFlightLimit{limit: maxGroupRequests},
		long:   inFlightLimit{limit: maxLongRequests},
		turns:  make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2)),
	}
}

func (l *load) limitFor(route *route) *inFlightLimit {
	if route.long {
		return &l.long
	}
	return &l.groups
}

// compute runs work on a list of that length, after waiting for a turn if the
// list is long. The work must not block: a turn is for the processor alone.
func (l *load) compute(length int, work func()) {
	if length > batchSize {
		l.turns <- struct{}{}
		defer func() { <-l.turns }()
	}
	work()
}

// inFlightLimit admits so many requests at once, and has no queue.
type inFlightLimit struct {
	limit  int64
	inside atomic.Int64
}

func (l *inFlightLimit) enter() error {
	if l.inside.Add(1) > l.limit {
		l.leave()
		return fmt.Errorf("%w: %d such requests are in flight", directory.ErrOverloaded, l.limit)
	}
	return nil
}

func (l *inFlightLimit) leave() { l.inside.Add(-1) }
