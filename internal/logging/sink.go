package logging

import (
	"io"
	"sync"
	"time"
)

const (
	batchSize = 64 << 10
	maxDelay  = 100 * time.Millisecond
)

// Sink writes whole lines in the order in which they came, and saves a system
// call a request by gathering them. It drops none: when the output stalls, so
// do its callers. One sink outlives reloads.
type Sink struct {
	mu      sync.Mutex // guards all below, and is held while writing
	out     io.Writer
	pending []byte
	timer   *time.Timer // runs while lines are pending
	closed  bool
}

// NewSink returns a sink that writes to out.
func NewSink(out io.Writer) *Sink { return &Sink{out: out} }

// Close writes what is pending. Later lines are still written, each at once.
func (s *Sink) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return s.flush()
}

func (s *Sink) writeNow(line []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pending = append(s.pending, line...)
	return len(line), s.flush()
}

// writeSoon drops errors, since a failing log has nowhere to tell of them.
func (s *Sink) writeSoon(line []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pending = append(s.pending, line...)
	switch {
	case s.closed || len(s.pending) >= batchSize:
		_ = s.flush()
	case s.timer == nil:
		s.timer = time.AfterFunc(maxDelay, func() { _, _ = s.writeNow(nil) })
	}
}

func (s *Sink) flush() error {
	if s.timer != nil {
		s.timer.Stop()
		s.timer = nil
	}
	if len(s.pending) == 0 {
		return nil
	}
	_, err := s.out.Write(s.pending)
	s.pending = s.pending[:0]
	return err
}
