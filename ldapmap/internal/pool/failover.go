package pool

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"
)

// failOver tries the servers in turn. The attempt that it returns holds a connection.
func (p *Pool) failOver(ctx context.Context, t task) (*attempt, error) {
	var (
		passed  []*server
		lostOn  *server // gets a second try, since a restart or an idle timeout ends connections too
		refusal error
		revived bool
	)
	for ctx.Err() == nil {
		s := p.firstUsable(passed)
		if s == nil {
			if refusal != nil {
				return nil, refusal
			}
			if revived || !p.revive(ctx) {
				return nil, p.outage()
			}
			passed, revived = nil, true
			continue
		}

		a := p.race(ctx, s.newAttempt(t, s == lostOn))
		if a.err == nil {
			return a, nil
		}
		a.release()
		switch a.outcome {
		case answered, abandoned:
			return nil, a.describeError()
		case declined:
			refusal = a.describeError()
		case lost:
			if s != lostOn {
				lostOn = s
				continue
			}
			s.fail(s.explain(stepSearch, a.err), t.query.Base)
		case failed:
		}
		passed = append(passed, s)
	}
	return nil, ctx.Err()
}

// ranking is an order of the servers that holds for a while.
type ranking struct {
	servers []*server
	until   time.Time
}

// ranked returns the servers in the order to try them. A race's winner goes first
// for a moment, so that one lookup doesn't meet several silent servers in turn.
func (p *Pool) ranked() []*server {
	if lead := p.lead.Load(); lead != nil && time.Now().Before(lead.until) {
		return lead.servers
	}
	return p.servers
}

func (p *Pool) favour(winner *server) {
	others := slices.DeleteFunc(slices.Clone(p.servers), func(s *server) bool { return s == winner })
	p.lead.Store(&ranking{servers: slices.Insert(others, 0, winner), until: time.Now().Add(p.timing.raceEvery)})
}

// favourAnother spares a slow server for a moment. Its searches may each be too
// short to lose a race, and yet add up to a late answer.
func (p *Pool) favourAnother(slow *server) {
	if other := p.firstUsable([]*server{slow}); other != nil {
		p.favour(other)
	}
}

func (p *Pool) firstUsable(except []*server) *server {
	for _, s := range p.ranked() {
		if s.usable() && !slices.Contains(except, s) {
			return s
		}
	}
	return nil
}

func (p *Pool) outage() error {
	var causes []string
	for _, health := range p.Health() {
		causes = append(causes, health.URL+": "+health.LastError)
	}
	return errors.New("no directory server is well: " + strings.Join(causes, " | "))
}
