package pool

import (
	"context"
	"errors"
	"slices"
	"time"
)

// A hedge takes one search to as many connections and servers as it needs for
// an answer. Silence may mean a dead connection, a dead server or a slow
// search, and only another attempt tells which: first on a new connection to
// the same server, then on the next server. The first answer wins.
type hedge struct {
	session *Session
	task    task
	// home is the session's server when the search began, if it had one.
	home *server

	attempts []*attempt // all, oldest first
	running  []*attempt
	ended    chan *attempt
	over     chan struct{} // closed when nobody reads ended any more
	// failure is the error of the search, unless some attempt is answered.
	failure error
}

// hedge returns the attempt that was answered, which holds a connection.
func (s *Session) hedge(ctx context.Context, t task) (*attempt, error) {
	h := &hedge{session: s, task: t, home: s.server.Load(), ended: make(chan *attempt), over: make(chan struct{})}
	defer close(h.over)
	winner, err := h.run(ctx)
	if err != nil {
		for _, a := range h.running {
			a.dismiss(0)
		}
		return nil, err
	}
	h.conclude(winner)
	return winner, nil
}

func (h *hedge) run(ctx context.Context) (*attempt, error) {
	pool := h.session.pool
	tick := time.NewTicker(pool.timing.redialAfter / 3)
	defer tick.Stop()
	for revived := false; ctx.Err() == nil; {
		if h.startDue(); len(h.running) == 0 {
			if h.failure != nil {
				return nil, h.failure
			}
			if revived || !pool.revive(ctx) {
				return nil, pool.outage()
			}
			revived = true
			continue
		}
		select {
		case <-ctx.Done():
		case <-tick.C:
		case a := <-h.ended:
			h.running = slices.DeleteFunc(h.running, func(other *attempt) bool { return other == a })
			if a.err == nil {
				return a, nil
			}
			if err := h.handleError(a); err != nil {
				return nil, err
			}
		}
	}
	return nil, h.giveUp(context.Cause(ctx))
}

// giveUp returns the error of a search whose caller waits no longer.
func (h *hedge) giveUp(cause error) error {
	if len(h.running) == 0 {
		return cause
	}
	if errors.Is(cause, context.DeadlineExceeded) {
		h.running[0].server.errors.Inc()
	}
	return h.running[0].server.describe(h.task.query.Base, cause)
}

// handleError returns the attempt's error if no other attempt could do better.
func (h *hedge) handleError(a *attempt) error {
	a.release()
	switch a.outcome {
	case answered, timedOut:
		return a.describeError()
	case declined:
		h.failure = a.describeError()
	case lost:
		// A restart or an idle timeout ends a connection too, so only a second loss counts.
		if first, _ := onServer(h.attempts, a.server); first != a && a.dials {
			a.server.fail(a.server.explain(stepSearch, a.err), h.task.query.Base)
		}
	case failed, cancelled:
	}
	return nil
}

// startDue goes down the servers, and starts the attempts whose time has come.
// It passes a server only if that has failed or been silent for hedgeAfter.
func (h *hedge) startDue() {
	for _, s := range h.session.servers() {
		switch first, latest := onServer(h.attempts, s); {
		case latest == nil:
			h.start(s, s.takeIdle())
		case h.needsNewConnection(latest):
			h.start(s, nil)
		case latest == first && first.dials && !first.searching.Load():
			// Binds can be slow: Samba takes them one at a time. A connection may have come free since.
			if idle := s.takeIdle(); idle != nil {
				h.start(s, idle)
			}
		}
		oldest, _ := onServer(h.running, s)
		// A whole read has time, and would bring a replica's lag to everyone.
		staysPut := h.task.streamed && s.currentState() != slow
		if oldest != nil && (staysPut || oldest.heard.silence() < s.pool.timing.hedgeAfter) {
			return
		}
	}
}

// needsNewConnection reports whether to try again on the server of an attempt, which is the latest there.
func (h *hedge) needsNewConnection(latest *attempt) bool {
	if !slices.Contains(h.running, latest) {
		return latest.outcome == lost || latest.outcome == failed
	}
	if latest.heard.silence() < latest.server.redialAfter() {
		return false
	}
	return !latest.dials || latest.overdue.Load()
}

// start makes an attempt on the connection, or on a new one if that is nil.
func (h *hedge) start(s *server, idle *conn) {
	// The first attempt may yet be answered. A later one makes way, so that a slow search runs at most twice.
	oldest, latest := onServer(h.running, s)
	if latest != oldest {
		latest.cancel()
	}
	ctx, cancel := context.WithCancel(context.Background())
	a := s.newAttempt(h.task, idle)
	a.cancel, a.done, a.redials = cancel, make(chan struct{}), oldest != nil && idle == nil
	h.attempts, h.running = append(h.attempts, a), append(h.running, a)
	go func() {
		defer close(a.done)
		defer cancel()
		a.run(ctx)
		select {
		case h.ended <- a:
		case <-h.over:
			a.release()
		}
	}()
}

// conclude keeps the session with the winner, and deals with the attempts that lost.
func (h *hedge) conclude(winner *attempt) {
	h.session.server.CompareAndSwap(h.home, winner.server)
	for _, loser := range h.running {
		if loser.server != winner.server || !loser.searching.Load() {
			// It runs on until it is answered, which saves its connection, or until it shows that its server is slow.
			loser.dismiss(loser.server.pool.timing.linger)
			continue
		}
		loser.dismiss(0)
		if !loser.dials {
			// A firewall that forgot one connection has forgotten all that have been idle as long.
			loser.server.dropIdleFor(loser.heard.silence() / 2)
		}
	}
}

// dismiss ends an attempt that nobody waits for, after a while or with the pool.
func (a *attempt) dismiss(after time.Duration) {
	pool := a.server.pool
	a.server.mu.Lock() // Close takes it before it waits, so nothing joins the background too late
	defer a.server.mu.Unlock()
	if pool.life.Err() != nil {
		a.cancel()
		return
	}
	pool.background.Go(func() {
		select {
		case <-time.After(after):
		case <-pool.life.Done():
		case <-a.done:
		}
		a.cancel()
		<-a.done
	})
}

// onServer returns the first and the last of the attempts that went to a server, or nils.
func onServer(attempts []*attempt, s *server) (first, last *attempt) {
	for _, a := range attempts {
		if a.server != s {
			continue
		}
		if last = a; first == nil {
			first = a
		}
	}
	return first, last
}
