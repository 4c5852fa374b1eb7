package pool

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"
)

var (
	errSilent     = errors.New("no answer within ldap.timeout")
	errPassedOver = errors.New("the server has failed")
)

// task is what an attempt must read.
type task struct {
	query    Query
	streamed bool // each run reads one page, and not all
}

// outcome says how an attempt ended, and so what to try next.
type outcome uint8

const (
	answered  outcome = iota // with entries, or with an error that any replica would give
	declined                 // with an error that another replica may not give
	lost                     // the connection broke
	failed                   // the server is now passed over
	timedOut                 // nothing was heard for ldap.timeout
	cancelled                // nobody waits for the answer any more
)

// attempt is one try at a task, on one connection.
type attempt struct {
	task
	server  *server
	dials   bool // else it took an idle connection
	redials bool // an earlier attempt on its server was silent, perhaps as that was restarted
	cancel  context.CancelFunc
	done    chan struct{} // closed when its goroutine ends

	// The hedge reads these while the attempt runs.
	heard     pulse
	searching atomic.Bool // it has its connection
	overdue   atomic.Bool // it dialled, and has been silent for too long

	conn    *conn
	cursor  cursor
	entries []*ldap.Entry
	outcome outcome
	err     error
}

// newAttempt returns an attempt on the idle connection, or on a new one if that is nil.
func (s *server) newAttempt(t task, idle *conn) *attempt {
	a := &attempt{task: t, server: s, conn: idle, dials: idle == nil, cursor: newCursor(t.query, s.config.PageSize)}
	a.cursor.tryUnpaged = a.cursor.pageSize > 0 && !t.streamed
	a.heard.beat()
	return a
}

// run reads the task's pages. On a stream's attempt, each run reads one more.
func (a *attempt) run(ctx context.Context) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	a.entries = nil
	a.heard.beat()
	defer afterSilence(a.server.config.Timeout, func() { cancel(errSilent) }, &a.heard)()

	if a.conn == nil {
		defer afterSilence(a.server.pool.timing.slowAfter, func() {
			a.server.noteSilence(a.query.Base)
			a.overdue.Store(true)
		}, &a.heard)()
		if a.connect(ctx); a.conn == nil {
			return
		}
	}
	a.searching.Store(true)
	a.conn.socket.pulse.Store(&a.heard)
	stop := context.AfterFunc(ctx, a.conn.close)
	if a.err = a.admit(ctx); a.err == nil {
		a.err = cmp.Or(a.read(), a.server.noteUse())
	}
	if !stop() {
		a.conn = nil
		a.interrupt(context.Cause(ctx))
		return
	}
	a.outcome = a.classify()
}

// connect gives the attempt a new connection, or else ends it.
func (a *attempt) connect(ctx context.Context) {
	s := a.server
	// One probe tries the password, where a crowd of searches would lock the account.
	select {
	case <-s.probed:
	case <-s.pool.life.Done():
	case <-ctx.Done():
		a.interrupt(context.Cause(ctx))
		return
	}
	if s.currentState() == down {
		a.outcome, a.err = failed, errPassedOver
		return
	}
	switch c, f := s.connect(ctx, &a.heard); {
	case f == nil:
		a.conn = c
	case f.silent:
		a.interrupt(cmp.Or(context.Cause(ctx), errSilent))
	default:
		s.errors.Inc()
		s.fail(f, a.query.Base)
		a.outcome, a.err = failed, errPassedOver
	}
}

func (a *attempt) interrupt(cause error) {
	a.outcome, a.err = cancelled, cause
	if errors.Is(cause, errSilent) {
		a.outcome = timedOut
		a.server.errors.Inc()
	}
}

func (a *attempt) read() error {
	for {
		page, err := a.cursor.next(a)
		if err != nil {
			return err
		}
		if a.entries == nil {
			a.entries = page
		} else {
			a.entries = append(a.entries, page...)
		}
		if a.streamed {
			return nil
		}
		if a.cursor.done {
			return a.addDynamicGroups()
		}
	}
}

// addDynamicGroups completes a search that had to be paged. OpenLDAP's dynlist
// leaves its groups out of those, so they are asked for apart, without paging.
func (a *attempt) addDynamicGroups() error {
	if !a.query.Dynamic || a.cursor.tryUnpaged {
		return nil
	}
	unpaged := cursor{Query: a.query}
	unpaged.Filter, unpaged.QuickFilter = "(&(memberURL=*)"+a.query.Filter+")", ""
	dynamic, err := unpaged.next(a)
	for _, group := range dynamic {
		if !slices.ContainsFunc(a.entries, func(known *ldap.Entry) bool { return known.DN == group.DN }) {
			a.entries = append(a.entries, group)
		}
	}
	return err
}

// Search makes one exchange with the server, and measures it.
func (a *attempt) Search(request *ldap.SearchRequest) (*ldap.SearchResult, error) {
	a.server.searches.Inc()
	began := time.Now()
	result, err := a.conn.transport.Search(request)
	a.server.observe(time.Since(began), err)
	return result, err
}

// classify sorts the attempt's error, and holds it against the server where that is due.
func (a *attempt) classify() outcome {
	switch {
	case a.err == nil,
		errors.Is(a.err, ErrTooMany),
		errors.Is(a.err, ErrNoSuchBase) && a.query.BaseOnly,
		ldap.IsErrorWithCode(a.err, ldap.ErrorFilterCompile):
		return answered
	case errors.Is(a.err, errIncomplete):
		return failed
	}

	a.server.errors.Inc()
	result, isResult := resultOf(a.err)
	switch {
	case isResult && isUnavailable(result):
		a.server.fail(a.server.explain(stepSearch, a.err), a.query.Base)
		return failed
	// A replica that is being restored lacks even the base.
	case isResult, errors.As(a.err, new(incompleteError)), errors.Is(a.err, ErrNoSuchBase):
		return declined
	default:
		a.conn.close()
		a.conn = nil
		a.server.dropIdle()
		return lost
	}
}

func isUnavailable(result *ldap.Error) bool {
	return result.ResultCode == ldap.LDAPResultBusy || result.ResultCode == ldap.LDAPResultUnavailable
}

// release gives up the attempt's connection. One with a paged search still open
// is closed, which frees what the server holds for it.
func (a *attempt) release() {
	switch {
	case a.conn == nil:
	case a.cursor.cookie != nil:
		a.conn.close()
	default:
		a.server.putIdle(a.conn)
	}
	a.conn = nil
}

func (a *attempt) describeError() error { return a.server.describe(a.query.Base, a.err) }
