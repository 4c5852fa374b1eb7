// Package pool runs searches on the replicas of one directory. An answer is
// complete or it is an error.
//
// A search passes a gate, which bounds how many run and wait, and goes to the
// first server that is well. If that server fails, the search moves to the
// next, and the server is passed over until a probe finds it well. If the
// connection stays silent, the search is raced on new ones.
package pool

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
)

// timing holds the pool's intervals, which tests change.
type timing struct {
	patience   time.Duration // the silence after which a search is raced
	raceEvery  time.Duration // between races against one server, while none is won
	probeEvery time.Duration // between probes of a server that has failed
	probeWait  time.Duration // how long a search waits for a probe when no server is well
	minConnect time.Duration // the least time that a new connection is given
	prompt     time.Duration // how soon a probe must be answered, while another server is well
}

// With these, the next server has a silent one's search after half a second.
var defaultTiming = timing{
	patience:   250 * time.Millisecond,
	raceEvery:  time.Second,
	probeEvery: time.Second,
	probeWait:  500 * time.Millisecond,
	minConnect: time.Second,
	prompt:     500 * time.Millisecond,
}

// Pool is safe for concurrent use.
type Pool struct {
	config  Config
	timing  timing
	log     *slog.Logger
	metrics *metrics.Set

	servers        []*server // in order of preference
	ordinary, bulk []*gate

	answered atomic.Bool
	// news counts the events that give a silent search new hope: a race won, a server failed or back.
	news atomic.Uint64
	// lead is the order of the servers just after a race, with its winner first.
	lead atomic.Pointer[ranking]

	life       context.Context // ends with Close
	end        context.CancelFunc
	background sync.WaitGroup
}

// New returns a pool for a validated config. It returns at once, and connects in the background.
func New(config Config, log *slog.Logger, m *metrics.Set) (*Pool, error) {
	return newPool(config, defaultTiming, log, m)
}

func newPool(config Config, t timing, log *slog.Logger, m *metrics.Set) (*Pool, error) {
	p := &Pool{config: config, timing: t, log: log, metrics: m}
	dialers, err := newDialers(&p.config)
	if err != nil {
		return nil, err
	}
	p.ordinary, p.bulk = newGates(config.PoolSize, m)
	p.life, p.end = context.WithCancel(context.Background())
	for _, d := range dialers {
		p.servers = append(p.servers, newServer(p, d))
	}
	for _, s := range p.servers {
		s.probe()
		p.background.Go(s.watch)
	}
	return p, nil
}

// Search returns every entry that matches, with all the values of each attribute.
func (p *Pool) Search(ctx context.Context, query Query) ([]*ldap.Entry, error) {
	gates := p.gatesFor(query)
	if err := enter(ctx, gates); err != nil {
		return nil, err
	}
	defer leave(gates)
	a, err := p.failOver(ctx, task{query: query})
	if err != nil {
		return nil, err
	}
	a.release()
	return a.entries, nil
}

// Stream is Search a page at a time. Once a page has been handed over the search
// can't move, so a server that fails gives ErrInterrupted. The stream holds its
// place in the pool while page runs, so page must not wait for another search.
func (p *Pool) Stream(ctx context.Context, query Query, page func([]*ldap.Entry) error) error {
	gates := p.gatesFor(query)
	if err := enter(ctx, gates); err != nil {
		return err
	}
	defer leave(gates)
	a, err := p.failOver(ctx, task{query: query, onePage: true})
	if err != nil {
		return err
	}
	defer a.release()
	for {
		if err := page(a.entries); err != nil || a.cursor.done {
			return err
		}
		p.race(ctx, a)
		switch {
		case a.err == nil:
		case a.outcome == answered || ctx.Err() != nil:
			return a.describeError()
		default:
			return fmt.Errorf("%w: %w", ErrInterrupted, a.describeError())
		}
	}
}

func (p *Pool) gatesFor(query Query) []*gate {
	if query.Bulk {
		return p.bulk
	}
	return p.ordinary
}

// Health describes each server, in order of preference.
func (p *Pool) Health() []status.Server {
	health := make([]status.Server, len(p.servers))
	for i, s := range p.servers {
		health[i] = s.health()
	}
	return health
}

// Answered reports whether any server has ever accepted the bind.
func (p *Pool) Answered() bool { return p.answered.Load() }

// Close stops the probes and closes the connections. Lookups that are under way
// go on to their end, so that a reload drops no request.
func (p *Pool) Close() {
	p.end()
	for _, s := range p.servers {
		s.dropIdle()
	}
	p.background.Wait()
}
