package pool

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
)

type state uint8

const (
	untried state = iota
	healthy
	slow // left a search unanswered, and gets searches only as a last resort
	down // failed, and gets only probes
)

// server is one replica: its health and its idle connections.
type server struct {
	*dialer
	pool *Pool

	searches, errors prometheus.Counter
	duration         prometheus.Observer

	prompt  pulse        // when it last answered a search within slowAfter
	latency atomic.Int64 // of its searches: a moving average, in nanoseconds

	// In Unix nanoseconds: when it last answered a lookup, was last found to have its data, and last gave cause to doubt that.
	lastUsed, vouchedAt, doubtedAt atomic.Int64

	probed  chan struct{} // closed when a first probe has ended
	changed chan struct{} // wakes watch

	mu       sync.Mutex
	state    state
	since    time.Time
	passedAt time.Time // when it last passed a probe
	failure  *failure  // the latest
	idle     []*conn
	probing  probing

	incomplete  string // what it lacks, while it is marked
	markChanged time.Time
}

func newServer(p *Pool, d *dialer) *server {
	return &server{
		dialer:   d,
		pool:     p,
		searches: p.metrics.LDAPSearches.WithLabelValues(d.url),
		errors:   p.metrics.LDAPErrors.WithLabelValues(d.url),
		duration: p.metrics.LDAPSearchDuration.WithLabelValues(d.url),
		probed:   make(chan struct{}),
		changed:  make(chan struct{}, 1),
		since:    time.Now(),
	}
}

func (s *server) currentState() state {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// isStandby reports whether a server comes before it that is healthy, or has yet to be tried.
func (s *server) isStandby() bool {
	before := s.pool.servers[:slices.Index(s.pool.servers, s)]
	return slices.ContainsFunc(before, func(other *server) bool { return other.currentState() <= healthy && !other.isIncomplete() })
}

func (s *server) unreachable() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state == slow || s.state == down && !s.failure.rejected || s.incomplete != ""
}

func (s *server) health() status.Server {
	s.mu.Lock()
	defer s.mu.Unlock()
	health := status.Server{URL: s.url, Healthy: s.isHealthy(), Since: s.since, Incomplete: s.incomplete != ""}
	if health.AnsweredAt = s.passedAt; s.prompt.at().After(s.passedAt) {
		health.AnsweredAt = s.prompt.at()
	}
	if s.failure != nil {
		health.LastError = s.failure.String()
	}
	if s.markChanged.After(s.since) || health.Incomplete {
		health.Since, health.LastError = s.markChanged, s.incomplete
	}
	return health
}

// connect dials the server, within ldap.timeout.
func (s *server) connect(ctx context.Context, heard *pulse) (*conn, *failure) {
	c, f := s.dial(ctx, s.config.Timeout, heard)
	if f == nil && !c.expiry.IsZero() {
		s.pool.metrics.CertificateExpiry.WithLabelValues(s.url).Set(float64(c.expiry.Unix()))
	}
	return c, f
}

// observe takes note of one exchange.
func (s *server) observe(took time.Duration, err error) {
	s.duration.Observe(took.Seconds())
	if err != nil {
		return
	}
	if took < s.pool.timing.slowAfter {
		s.prompt.beat()
	}
	s.latency.Add((int64(took) - s.latency.Load()) / 8)
}

// redialAfter grows with the server's latency, so that one which is far away or busy doesn't get every search twice.
func (s *server) redialAfter() time.Duration {
	return max(s.pool.timing.redialAfter, 2*time.Duration(s.latency.Load()))
}

// noteSilence marks the server slow, since a new connection has been silent for slowAfter. If the
// server answered others meanwhile, the fault lies with the one search, and must not move every lookup.
func (s *server) noteSilence(base string) {
	if s.prompt.silence() >= s.pool.timing.slowAfter && s.currentState() != down {
		s.errors.Inc()
		s.passOver(slow, silentAt(stepSearch), base)
	}
}

// fail has the server passed over until a probe can read base on it.
func (s *server) fail(f *failure, base string) { s.passOver(down, f, base) }

func (s *server) passOver(as state, f *failure, base string) {
	s.mu.Lock()
	was := s.state
	repeated := was == as && s.failure.cause == f.cause
	s.failure = f
	if base != "" {
		s.probing.base = base
	}
	pause := s.probing.pauseAfter(f.refusal)
	if was == healthy {
		s.probing.noteFailure(time.Since(s.since))
	}
	s.become(as)
	s.mu.Unlock()

	if was != as {
		s.dropIdle()
	}
	switch {
	case pause > 0:
		s.pool.log.Error("directory server refused the account; a reload tries again at once",
			"server", s.url, "cause", f.cause, "advice", f.advice, "retry_in", pause.String())
	case !repeated:
		s.pool.log.Warn("directory server failed and is passed over",
			"server", s.url, "step", string(f.step), "cause", f.cause, "advice", f.advice)
	}
}

// restore makes the server healthy, unless it has failed since the probe began.
func (s *server) restore(probeBegan time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.passedAt = time.Now(); s.state == slow || s.state == down {
		if probeBegan.Before(s.since) {
			return
		}
		if s.incomplete == "" {
			s.pool.log.Info("directory server is healthy again", "server", s.url)
		}
	}
	s.probing.pause = 0
	s.become(healthy)
}

// become needs mu.
func (s *server) become(next state) {
	if s.state != next {
		s.state, s.since, s.probing.latest = next, time.Now(), nil
		select {
		case s.changed <- struct{}{}:
		default:
		}
	}
	s.meter()
}

// isHealthy needs mu.
func (s *server) isHealthy() bool { return s.state == healthy && s.incomplete == "" }

// meter needs mu.
func (s *server) meter() {
	if s.pool.life.Err() != nil {
		return // The series now belong to the pool that replaced this one.
	}
	if s.state != untried {
		metrics.SetBool(s.pool.metrics.LDAPServerUp.WithLabelValues(s.url), s.isHealthy())
	}
	metrics.SetBool(s.pool.metrics.LDAPServerIncomplete.WithLabelValues(s.url), s.incomplete != "")
}
