package pool

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/go-ldap/ldap/v3"
)

// A Session is the searches of one lookup or one whole read. They stay with one
// server for as long as it serves them. It is safe for concurrent use.
type Session struct {
	pool   *Pool
	server atomic.Pointer[server] // nil until one has answered
}

// NewSession returns a session that starts on the first healthy server. It needs no closing.
func (p *Pool) NewSession() *Session { return &Session{pool: p} }

// Search returns every entry that matches, with all the values of each attribute.
func (s *Session) Search(ctx context.Context, query Query) ([]*ldap.Entry, error) {
	winner, err := s.start(ctx, task{query: query})
	if err != nil {
		return nil, err
	}
	return winner.entries, nil
}

// Stream is Search a page at a time. Once a page has been handed over the search
// can't move, so a server that fails gives ErrInterrupted. Each page takes a
// slot anew, so that a whole read holds up no member list.
func (s *Session) Stream(ctx context.Context, query Query, page func([]*ldap.Entry) error) error {
	winner, err := s.start(ctx, task{query: query, streamed: true})
	if err != nil {
		return err
	}
	defer winner.release()
	for {
		if err := page(winner.entries); err != nil || winner.cursor.done {
			return err
		}
		release, err := s.pool.takeSlots(ctx, query)
		if err != nil {
			return err
		}
		winner.run(ctx)
		release()
		switch {
		case winner.err == nil:
		case winner.outcome == answered || ctx.Err() != nil:
			return winner.describeError()
		default:
			return fmt.Errorf("%w: %w", ErrInterrupted, winner.describeError())
		}
	}
}

// start runs a task within a slot, and returns the attempt that was answered.
func (s *Session) start(ctx context.Context, t task) (*attempt, error) {
	release, err := s.pool.takeSlots(ctx, t.query)
	if err != nil {
		return nil, err
	}
	defer release()
	winner, err := s.hedge(ctx, t)
	if err == nil && !t.streamed {
		winner.release() // before the slot, so that the next search finds the connection
	}
	return winner, err
}

// servers returns those that may get a search, in the order to try them: the
// session's own, the other healthy ones, and as a last resort the slow ones.
func (s *Session) servers() []*server {
	var own, others, lastResort []*server
	for _, each := range s.pool.servers {
		switch state := each.currentState(); {
		case state == down || each.isIncomplete():
		case state == slow:
			lastResort = append(lastResort, each)
		case each == s.server.Load():
			own = append(own, each)
		default:
			others = append(others, each)
		}
	}
	return slices.Concat(own, others, lastResort)
}
