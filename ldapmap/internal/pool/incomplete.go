package pool

import (
	"context"
	"errors"
	"slices"
	"time"
)

// A replica that is being refilled binds, and answers "success, nothing found".
// The pool can't tell, so it has a [Sampler] ask: at each probe, and before a
// connection serves a lookup, if it is new or its server has been a standby since.

var errIncomplete = errors.New("the server lacks data")

// A Sampler asks a server for entries that it should have, and calls
// [Pool.MarkIncomplete] if need be. It reports whether it could tell.
type Sampler func(context.Context, *Line) (conclusive bool)

// SetSampler has the servers sampled from now on.
func (p *Pool) SetSampler(sample Sampler) { p.sampler.Store(&sample) }

// MarkIncomplete has a server passed over, whatever its probes find, until
// [Pool.ClearIncomplete]. It returns when the server last answered a lookup.
func (p *Pool) MarkIncomplete(url, cause string) (lastUsed time.Time) {
	s := p.serverAt(url)
	s.setIncomplete(cause)
	return time.Unix(0, s.lastUsed.Load())
}

// ClearIncomplete undoes [Pool.MarkIncomplete].
func (p *Pool) ClearIncomplete(url string) { p.serverAt(url).setIncomplete("") }

func (p *Pool) serverAt(url string) *server { return p.servers[slices.Index(p.config.URLs, url)] }

func (s *server) setIncomplete(cause string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if (cause == "") != (s.incomplete == "") {
		s.markChanged = time.Now()
	}
	s.incomplete = cause
	s.meter()
}

func (s *server) isIncomplete() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.incomplete != ""
}

// sample runs the pool's sampler, if it has one, on a connection.
func (s *server) sample(ctx context.Context, c *conn) {
	if sample, began := s.pool.sampler.Load(), time.Now(); sample != nil && (*sample)(ctx, &Line{server: s, conn: c}) {
		c.sampled = began
	}
}

// sampleForProbe vouches for no connection to a standby, which may lose its data before its turn comes.
func (s *server) sampleForProbe(c *conn) {
	if s.sample(s.pool.life, c); s.isStandby() {
		s.lastStandby.Store(time.Now().UnixNano())
	}
}

// admit returns an error unless a connection may serve a lookup.
func (s *server) admit(ctx context.Context, c *conn) error {
	if !c.sampled.After(time.Unix(0, s.lastStandby.Load())) {
		s.sample(ctx, c)
	}
	if s.isIncomplete() {
		return errIncomplete
	}
	return nil
}

// noteUse returns an error if the server was found incomplete while it answered a lookup.
func (s *server) noteUse() error {
	if s.lastUsed.Store(time.Now().UnixNano()); s.isIncomplete() {
		return errIncomplete
	}
	return nil
}
