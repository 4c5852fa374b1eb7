package pool

import (
	"context"
	"slices"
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
	base      string // of the search that failed; none: a bind is proof enough
	latest    *probe
	falls     int // in quick succession
	pause     time.Duration
	notBefore time.Time
}

// probe is one test of a server, on a new connection.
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

// fell notes that the server has failed, after being well for so long.
func (p *probing) fell(wellFor time.Duration) {
	if wellFor > relapseWindow {
		p.falls = 0
	}
	p.falls++
}

// rest is how long after a fall the first probe is due.
func (p *probing) rest(every time.Duration) time.Duration {
	return every << min(max(p.falls-1, 0), maxDoublings)
}

// watch probes the server whenever it isn't well, until the pool closes.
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

// nextProbe never fires for a server that is well.
func (s *server) nextProbe() <-chan time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state == well {
		return nil
	}
	every := s.pool.timing.probeEvery
	return time.After(max(every, s.probing.rest(every)-time.Since(s.since)))
}

// probe returns a recent probe that is still running, or else starts one. So a
// probe that hangs doesn't delay the next. It returns nil if none is called for.
func (s *server) probe() *probe {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.state == well || s.pool.life.Err() != nil || time.Now().Before(s.probing.notBefore) {
		return nil
	}
	if latest := s.probing.latest; latest != nil && latest.running() && time.Since(latest.began) < s.pool.timing.probeEvery {
		return latest
	}
	started, base := &probe{began: time.Now(), done: make(chan struct{})}, s.probing.base
	s.probing.latest = started
	s.pool.background.Go(func() {
		defer close(started.done)
		c, f := s.test(base)
		switch {
		case f == nil:
			s.restore(started.began)
			s.putIdle(c)
		// A probe that hung says nothing of a server that a later one found well.
		case s.pool.life.Err() == nil && s.currentState() != well:
			s.errors.Inc()
			s.fail(f, "")
		}
	})
	return started
}

// test binds, and reads base, since a server whose database is stuck may still bind.
func (s *server) test(base string) (*conn, *failure) {
	c, f := s.connect(s.pool.life, s.config.Timeout, new(pulse))
	if f != nil || base == "" {
		return c, f
	}
	began := time.Now()
	s.searches.Inc()
	_, err := c.within(s.pool.life, s.config.Timeout).Search((&cursor{Query: baseQuery(base)}).request())
	switch result, answered := resultOf(err); {
	case err != nil && (!answered || isUnwell(result)):
		f = s.explain(stepSearch, err)
	case time.Since(began) > s.pool.timing.prompt && slices.ContainsFunc(s.pool.servers, (*server).usable):
		f = &failure{step: stepSearch, cause: "the server is slow to answer"}
	default:
		return c, nil
	}
	c.close()
	return nil, f
}

// revive probes every server, and reports whether one turned out well. Searches
// share the probes, so in an outage they fail soon and add little load, yet the
// first one after it succeeds.
func (p *Pool) revive(ctx context.Context) bool {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	ended := make(chan struct{}, len(p.servers))
	awaited := 0
	for _, s := range p.servers {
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
	for ; awaited > 0 && p.firstUsable(nil) == nil; awaited-- {
		<-ended
	}
	return p.firstUsable(nil) != nil
}
