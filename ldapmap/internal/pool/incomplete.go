package pool

import (
	"context"
	"errors"
	"slices"
	"time"
)

// A replica that is being refilled binds, and answers "success, nothing found".
// The pool can't tell, so it has a [Sampler] ask: at each probe, and before a
// lookup on a server that has failed, lost a connection or been a standby since.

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

// Vouch says that the line's server was found to have its data, by searches that began at that time.
// That counts for no standby, which may lose its data before its turn comes.
func (l *Line) Vouch(began time.Time) {
	if s := l.server; s.isStandby() {
		s.doubt()
	} else {
		s.vouchedAt.Store(began.UnixNano())
	}
}

// doubt has the server sampled before its next lookup.
func (s *server) doubt() { s.doubtedAt.Store(time.Now().UnixNano()) }

// sample runs the pool's sampler, if it has one, and reports whether that could tell.
func (s *server) sample(ctx context.Context, line *Line) bool {
	sample := s.pool.sampler.Load()
	return sample != nil && (*sample)(ctx, line)
}

func (s *server) sampleForProbe(c *conn) {
	if line, began := (&Line{server: s, conn: c}), time.Now(); s.sample(s.pool.life, line) || s.isStandby() {
		line.Vouch(began)
	}
}

// admit returns an error unless the attempt's server may serve a lookup.
func (a *attempt) admit(ctx context.Context) error {
	s, began := a.server, time.Now()
	if (a.redials || s.vouchedAt.Load() <= s.doubtedAt.Load()) && s.sample(ctx, &Line{server: s, conn: a.conn}) {
		s.vouchedAt.Store(began.UnixNano())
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
