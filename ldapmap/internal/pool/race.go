package pool

import (
	"context"
	"errors"
	"slices"
	"time"
)

// race runs first, and returns it or a rival that answered sooner. An attempt
// that is answered in good time costs a timer and no goroutine.
func (p *Pool) race(ctx context.Context, first *attempt) *attempt {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	first.heard.beat()
	news, movable := p.news.Load(), first.conn == nil
	rescued := make(chan *attempt, 1)
	var lagged bool // read once rescued has delivered
	timer := time.AfterFunc(min(p.timing.patience, p.config.Timeout), func() {
		r := referee{pool: p, first: first, movable: movable, news: news, finished: make(chan *attempt)}
		winner := r.watch(ctx)
		cancel(errSilent)
		r.dismiss()
		lagged = r.lagged
		rescued <- winner
	})

	first.run(ctx)
	if timer.Stop() {
		return first
	}
	cancel(nil)
	winner := <-rescued
	if winner == nil {
		if errors.Is(first.err, errSilent) || errors.Is(first.err, context.DeadlineExceeded) {
			first.server.errors.Inc()
		}
		if lagged && first.err == nil && !first.query.Bulk {
			p.favourAnother(first.server)
		}
		return first
	}
	first.release()
	return winner
}

// referee looks after an attempt that takes long. A silent connection may be
// dead, its server may be, or the search may just be slow, and only a race tells
// which. Rivals start in waves, each once all before it are silent: a new
// connection to the same server, then the next server, then all the others.
type referee struct {
	pool    *Pool
	first   *attempt
	movable bool   // false once a stream has handed over a page
	news    uint64 // the pool's, when the search or its latest round of waves began

	lagged   bool        // first has been silent for long enough to be raced
	waves    [][]*server // still to start
	rivals   []*attempt  // still running
	finished chan *attempt
}

// watch returns the rival that won. It returns nil when ctx ends, or when all
// have been silent for ldap.timeout.
func (r *referee) watch(ctx context.Context) *attempt {
	look := time.NewTicker(min(r.pool.timing.patience, r.pool.config.Timeout) / 5)
	defer look.Stop()
	for {
		if r.first.heard.silence() >= r.pool.config.Timeout && !r.rivalHeardWithin(r.pool.config.Timeout) {
			return nil
		}
		if r.movable && r.first.heard.silence() >= r.pool.timing.patience {
			r.lagged = true
			r.startWave(ctx)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-look.C:
		case rival := <-r.finished:
			r.rivals = slices.DeleteFunc(r.rivals, func(a *attempt) bool { return a == rival })
			if rival.outcome == answered {
				r.learnFrom(rival)
				return rival
			}
			rival.release()
		}
	}
}

func (r *referee) rivalHeardWithin(span time.Duration) bool {
	return slices.ContainsFunc(r.rivals, func(a *attempt) bool { return a.searching.Load() && a.heard.silence() < span })
}

func (r *referee) startWave(ctx context.Context) {
	if slices.ContainsFunc(r.rivals, func(a *attempt) bool { return a.heard.silence() < r.pool.timing.patience }) {
		return
	}
	if len(r.waves) == 0 && r.mayStartRound() {
		r.planRound()
	}
	if len(r.waves) == 0 {
		return
	}
	for _, s := range r.waves[0] {
		// If first had to dial, any connection that is idle now has just been used, and spares a bind.
		rival := s.newAttempt(r.first.task, s != r.first.server || r.first.searching.Load())
		r.rivals = append(r.rivals, rival)
		go func() {
			rival.run(ctx)
			r.finished <- rival
		}()
	}
	r.waves = r.waves[1:]
}

// mayStartRound keeps races from multiplying the load on a server that is only
// slow. Of all the searches that wait for a server, one a second is raced. The
// others follow as soon as there is news.
func (r *referee) mayStartRound() bool {
	if r.pool.news.Load() != r.news {
		return true
	}
	sent := slices.ContainsFunc(r.rivals, func(a *attempt) bool { return a.searching.Load() })
	return !sent && r.first.server.claimRace()
}

// planRound leaves out the servers that a rival has already sent the search to.
func (r *referee) planRound() {
	r.news = r.pool.news.Load()
	var others []*server
	for _, s := range r.pool.ranked() {
		switch {
		case !s.usable():
			s.probe() // If it is back, that is news.
		case slices.ContainsFunc(r.rivals, func(a *attempt) bool { return a.server == s && a.searching.Load() }):
		case s == r.first.server:
			r.waves = append(r.waves, []*server{s})
		default:
			others = append(others, s)
		}
	}
	if len(others) > 0 {
		r.waves = append(r.waves, others[:1])
	}
	if len(others) > 1 {
		r.waves = append(r.waves, others[1:])
	}
}

// learnFrom spares later searches the wait that this one had.
func (r *referee) learnFrom(winner *attempt) {
	for _, s := range r.pool.servers {
		// A firewall that forgot one connection has forgotten all that have not answered since.
		s.dropIdleFor(r.first.heard.silence() / 2)
		if s != winner.server && r.stayedSilent(s, winner) {
			s.errors.Inc()
			s.fail(silentAt(stepSearch), winner.query.Base)
		}
	}
	r.pool.favour(winner.server)
	r.first.server.allowRace()
	r.pool.news.Add(1)
}

// stayedSilent reports whether s is taken to be well, yet nothing is heard from
// it, even on a new connection that had a head start on the winner.
func (r *referee) stayedSilent(s *server, winner *attempt) bool {
	tried := false
	for _, a := range append([]*attempt{r.first}, r.rivals...) {
		if a.server != s {
			continue
		}
		if a.heard.silence() < r.pool.timing.patience {
			return false
		}
		tried = tried || (a != r.first && winner.began.Sub(a.began) >= r.pool.timing.patience)
	}
	return tried && s.usable() && s.working.silence() >= r.pool.timing.patience
}

// dismiss waits for the rivals that lost, once their context has ended.
func (r *referee) dismiss() {
	for range r.rivals {
		(<-r.finished).release()
	}
}

// claimRace reports whether a search may be raced now, and if so makes the next wait.
func (s *server) claimRace() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Now().Before(s.nextRace) {
		return false
	}
	s.nextRace = time.Now().Add(s.pool.timing.raceEvery)
	return true
}

func (s *server) allowRace() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.nextRace = time.Time{}
}
