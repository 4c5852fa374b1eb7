package pool

import (
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"vootbridge/internal/status"
)

type state uint8

const (
	untried state = iota
	well
	down
)

// server is one replica: its health and its idle connections.
type server struct {
	*dialer
	pool *Pool

	searches, errors prometheus.Counter
	duration         prometheus.Observer

	working pulse // when it last answered a search

	tried   chan struct{} // closed when the state is first known
	changed chan struct{} // wakes watch

	mu       sync.Mutex
	state    state
	since    time.Time
	failure  *failure // the latest
	idle     []*conn
	nextRace time.Time
	probing  probing
}

func newServer(p *Pool, d *dialer) *server {
	return &server{
		dialer:   d,
		pool:     p,
		searches: p.metrics.LDAPSearches.WithLabelValues(d.url),
		errors:   p.metrics.LDAPErrors.WithLabelValues(d.url),
		duration: p.metrics.LDAPSearchDuration.WithLabelValues(d.url),
		tried:    make(chan struct{}),
		changed:  make(chan struct{}, 1),
		since:    time.Now(),
	}
}

func (s *server) currentState() state {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

func (s *server) usable() bool { return s.currentState() != down }

func (s *server) health() status.Server {
	s.mu.Lock()
	defer s.mu.Unlock()
	health := status.Server{URL: s.url, Healthy: s.state == well, Since: s.since}
	if s.failure != nil {
		health.LastError = s.failure.String()
	}
	return health
}

// fail has the server passed over until a probe can read base on it.
func (s *server) fail(f *failure, base string) {
	s.mu.Lock()
	repeated := s.state == down && s.failure.cause == f.cause
	s.failure = f
	if base != "" {
		s.probing.base = base
	}
	pause := s.probing.pauseAfter(f.refusal)
	if s.state == well {
		s.probing.fell(time.Since(s.since))
	}
	s.become(down)
	s.mu.Unlock()

	s.dropIdle()
	switch {
	case pause > 0:
		s.pool.log.Error("directory server refused the account; a reload tries again at once",
			"server", s.url, "cause", f.cause, "advice", f.advice, "retry_in", pause.String())
	case !repeated:
		s.pool.log.Warn("directory server failed and is passed over",
			"server", s.url, "step", string(f.step), "cause", f.cause, "advice", f.advice)
	}
}

// restore makes the server well, unless it has failed since the probe began.
func (s *server) restore(probeBegan time.Time) {
	s.pool.answered.Store(true)
	s.mu.Lock()
	defer s.mu.Unlock()
	was := s.state
	if was == down && probeBegan.Before(s.since) {
		return
	}
	s.probing.pause = 0
	s.become(well)
	if was == down {
		s.pool.log.Info("directory server is well again", "server", s.url)
	}
}

// become needs mu.
func (s *server) become(next state) {
	if s.state == next {
		return
	}
	if s.state == untried {
		close(s.tried)
	} else {
		s.pool.news.Add(1)
	}
	s.state, s.since, s.probing.latest = next, time.Now(), nil
	select {
	case s.changed <- struct{}{}:
	default:
	}
	if s.pool.life.Err() != nil {
		return // The series now belongs to the pool that replaced this one.
	}
	up := s.pool.metrics.LDAPServerUp.WithLabelValues(s.url)
	if next == well {
		up.Set(1)
	} else {
		up.Set(0)
	}
}
