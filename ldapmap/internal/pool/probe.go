package pool

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	anyEntry     = "(objectClass=*)"
	noAttributes = "1.1" // RFC 4511, 4.5.1.8
)

// The pauses after a refused bind. A reload makes a new pool, and so ends them.
const (
	firstPause   = 5 * time.Second
	longestPause = 5 * time.Minute
	// Active Directory forgets wrong passwords only after a quiet spell, by
	// default 30 minutes. Any shorter pause would lock the account in the end.
	lockoutPause = 31 * time.Minute
)

// A server may pass its probe and still fail real searches. Each time it fails
// within relapseWindow of a recovery, it is passed over twice as long.
const (
	relapseWindow = 30 * time.Second
	maxDoublings  = 3
)

// probing is the state of a server's probes.
type probing struct {
	base      string // of the search that last failed, or else the root DSE
	first     sync.Once
	latest    *probe
	failures  int // in quick succession
	pause     time.Duration
	notBefore time.Time
}

// probe is one test of a server. It takes no slot.
type probe struct {
	began time.Time
	done  chan struct{}
}

func (p *probe) running() bool {
	select {
	case <-p.done:
		return false
	default:
		return true
	}
}

// pauseAfter stops the probes for a while if the account was refused, and says for how long.
func (p *probing) pauseAfter(r refusal) time.Duration {
	if r == notRefused || time.Now().Before(p.notBefore) {
		return 0
	}
	p.pause = min(max(4*p.pause, firstPause), longestPause)
	if r == passwordRefused {
		p.pause = lockoutPause
	}
	p.notBefore = time.Now().Add(p.pause)
	return p.pause
}

// noteFailure notes that the server has failed, after being healthy for so long.
func (p *probing) noteFailure(healthyFor time.Duration) {
	if healthyFor > relapseWindow {
		p.failures = 0
	}
	p.failures++
}

// backoff is how long after a failure the first probe is due.
func (p *probing) backoff(every time.Duration) time.Duration {
	return every << min(max(p.failures-1, 0), maxDoublings)
}

// watch probes the server until the pool retires.
func (s *server) watch() {
	for {
		select {
		case <-s.nextProbe():
			s.probe()
		case <-s.changed:
		case <-s.pool.life.Done():
			return
		}
	}
}

func (s *server) nextProbe() <-chan time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state == healthy {
		return time.After(s.pool.timing.probeEvery)
	}
	every := s.pool.timing.retryEvery
	return time.After(max(every, s.probing.backoff(every)-time.Since(s.since)))
}

// probe returns a recent probe that is still running, or else starts one. So a
// probe that hangs doesn't delay the next. It returns nil while probes are paused.
func (s *server) probe() *probe {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pool.life.Err() != nil || time.Now().Before(s.probing.notBefore) {
		return nil
	}
	if latest := s.probing.latest; latest != nil && latest.running() && time.Since(latest.began) < s.pool.timing.retryEvery {
		return latest
	}
	started, base := &probe{began: time.Now(), done: make(chan struct{})}, s.probing.base
	s.probing.latest = started
	s.pool.background.Go(func() {
		defer close(started.done)
		defer s.probing.first.Do(func() { close(s.probed) })
		if c := s.takeIdleForProbe(); c != nil && s.readBase(c, base, s.pool.timing.slowAfter) == nil {
			s.sampleForProbe(c)
			s.restore(started.began)
			s.putIdle(c)
		} else {
			s.probeNewConnection(base, started.began)
		}
	})
	return started
}

// takeIdleForProbe spares the server's security log a bind every few seconds.
// A standby gets one now and then, since nothing else would show that it refuses the account.
func (s *server) takeIdleForProbe() *conn {
	c := s.takeIdle()
	if c != nil && time.Since(c.bound) > s.pool.timing.rebindEvery && s.isStandby() {
		c.close()
		return nil
	}
	return c
}

func (s *server) probeNewConnection(base string, began time.Time) {
	// A probe that hung says nothing of a server that a later one found healthy.
	overtaken := func() bool {
		now := s.health()
		return s.pool.life.Err() != nil || now.Healthy && now.Since.After(began)
	}
	var heard pulse
	var late bool // read after stop
	heard.beat()
	stop := afterSilence(s.pool.timing.slowAfter, func() {
		if late = true; !overtaken() {
			s.noteSilence("")
		}
	}, &heard)
	c, f := s.connect(s.pool.life, &heard)
	if f == nil {
		s.pool.answered.Store(true)
		f = s.readBase(c, base, s.config.Timeout)
	}
	stop()
	if f == nil {
		s.sampleForProbe(c)
		defer s.putIdle(c)
	}
	switch {
	case f == nil && !late:
		s.restore(began)
	case overtaken():
	case f == nil:
		if s.currentState() == down {
			s.passOver(slow, silentAt(stepSearch), "")
		}
	// A server that is slow to bind, yet answers on its other connections, is only busy.
	case !f.silent || s.prompt.silence() >= time.Since(began):
		s.errors.Inc()
		s.fail(f, "")
	}
}

// readBase reads one entry, since a server whose database is stuck may still bind. If that fails, it closes the connection.
func (s *server) readBase(c *conn, base string, limit time.Duration) *failure {
	s.searches.Inc()
	_, err := c.within(s.pool.life, limit).Search((&cursor{Query: baseQuery(base)}).request())
	if result, answered := resultOf(err); err != nil && (!answered || isUnavailable(result)) {
		c.close()
		s.doubt()
		return s.explain(stepSearch, err)
	}
	return nil
}

// revive probes every server, and reports whether one has come back. Searches
// share the probes, so in an outage they fail soon and add little load, yet the
// first one after it succeeds.
func (p *Pool) revive(ctx context.Context) bool {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ended := make(chan struct{}, len(p.servers))
	awaited := 0
	for _, s := range p.servers {
		if s.isIncomplete() {
			continue
		}
		running := s.probe()
		if running == nil {
			continue
		}
		awaited++
		go func() {
			select {
			case <-running.done:
			case <-time.After(p.timing.probeWait - time.Since(running.began)):
			case <-ctx.Done():
			}
			ended <- struct{}{}
		}()
	}
	for ; awaited > 0 && !p.anyUsable(); awaited-- {
		<-ended
	}
	return p.anyUsable()
}

func (p *Pool) anyUsable() bool {
	return slices.ContainsFunc(p.servers, func(s *server) bool { return s.currentState() != down && !s.isIncomplete() })
}
