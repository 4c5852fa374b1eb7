package logging

import (
	"io"
	"sync"
	"sync/atomic"
	"time"
)

const (
	batchSize = 64 << 10
	maxDelay  = 100 * time.Millisecond
	// The output is stalled while a line has waited for maxWait, or maxBacklog bytes are waiting.
	maxWait    = 2 * time.Second
	maxBacklog = 16 << 20
)

// Sink writes whole lines in the order in which they came, and saves a system
// call a request by gathering them. No caller waits for the output: while that
// is stalled or failing, lines are held. One sink outlives reloads.
type Sink struct {
	out io.Writer
	// stallsAt is when the output counts as stalled, unless it catches up. It is nil while nothing waits.
	stallsAt atomic.Pointer[time.Time]

	mu      sync.Mutex // guards all below
	pending []byte
	spare   []byte        // that of the last batch, to be used again
	since   time.Time     // when the first line of pending came
	urgent  chan struct{} // cuts the writer's delay short; nil while no writer runs
	drained chan struct{} // closed when the writer ends
}

// NewSink returns a sink that writes to out.
func NewSink(out io.Writer) *Sink { return &Sink{out: out} }

// Flush writes what is waiting, but gives up on an output that is stalled.
func (s *Sink) Flush() {
	s.mu.Lock()
	drained := s.drained
	s.hurry()
	s.mu.Unlock()
	if drained != nil {
		select {
		case <-drained:
		case <-time.After(maxWait):
		}
	}
}

func (s *Sink) stalled(now time.Time) bool {
	at := s.stallsAt.Load()
	return at != nil && !now.Before(*at)
}

// writeNow drops the line if the backlog is full. Audit lines are never dropped: requests are refused instead.
func (s *Sink) writeNow(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.pending) < maxBacklog {
		s.add(line)
		s.hurry()
	}
	return len(line), nil
}

func (s *Sink) writeSoon(line []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.add(line); len(s.pending) >= batchSize {
		s.hurry()
	}
}

// add needs mu.
func (s *Sink) add(line []byte) {
	if len(s.pending) == 0 {
		s.since = time.Now()
	}
	if s.pending = append(s.pending, line...); len(s.pending) >= maxBacklog {
		s.stallsAt.Store(new(time.Time))
	}
	if s.urgent == nil {
		s.urgent, s.drained = make(chan struct{}, 1), make(chan struct{})
		s.stallsAt.Store(new(s.since.Add(maxWait)))
		go s.drain(s.urgent)
	}
}

// hurry needs mu.
func (s *Sink) hurry() {
	select {
	case s.urgent <- struct{}{}:
	default:
	}
}

// drain is the writer. It runs for as long as lines are waiting.
func (s *Sink) drain(urgent <-chan struct{}) {
	for more := true; more; {
		select {
		case <-urgent:
		case <-time.After(maxDelay):
		}
		s.mu.Lock()
		batch := s.pending
		s.pending, s.spare = s.spare, nil
		s.mu.Unlock()
		for rest := batch; len(rest) > 0; {
			n, err := s.out.Write(rest)
			if rest = rest[n:]; err != nil {
				time.Sleep(maxDelay) // a full disk may get room again
			}
		}
		more = s.noteProgress(batch)
	}
}

// noteProgress follows each batch, and reports whether more lines are waiting.
func (s *Sink) noteProgress(batch []byte) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if cap(batch) <= 4*batchSize { // not the memory of a stall
		s.spare = batch[:0]
	}
	if len(s.pending) > 0 {
		s.stallsAt.Store(new(s.since.Add(maxWait)))
		return true
	}
	s.stallsAt.Store(nil)
	close(s.drained)
	s.urgent, s.drained = nil, nil
	return false
}
