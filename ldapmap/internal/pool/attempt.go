package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"
)

var errSilent = errors.New("no answer within ldap.timeout")

// task is what an attempt must read.
type task struct {
	query   Query
	onePage bool // else all of them
}

// outcome says how an attempt ended, and so what to try next.
type outcome uint8

const (
	answered  outcome = iota // with entries, or with an error that any replica would give
	declined                 // with an error that another replica may not give
	lost                     // the connection broke
	failed                   // the server is now passed over
	abandoned                // nobody waits for the answer any more
)

// attempt is one try at a task, on one connection.
type attempt struct {
	task
	server *server
	began  time.Time
	fresh  bool // it must not take an idle connection

	// A race reads these while the attempt runs.
	heard     pulse
	searching atomic.Bool

	conn    *conn
	cursor  cursor
	entries []*ldap.Entry
	outcome outcome
	err     error
}

func (s *server) newAttempt(t task, fresh bool) *attempt {
	a := &attempt{task: t, server: s, began: time.Now(), fresh: fresh, cursor: newCursor(t.query, s.config.PageSize)}
	a.cursor.hopeful = a.cursor.pageSize > 0 && !t.onePage
	a.heard.beat()
	return a
}

// run reads the task's pages. On a stream's attempt, each run reads one more.
func (a *attempt) run(ctx context.Context) {
	a.entries = nil
	if a.conn == nil {
		if a.conn, a.err = a.server.acquire(ctx, a.fresh, &a.heard, a.query.Base); a.err != nil {
			a.outcome = failed
			if ctx.Err() != nil {
				a.outcome, a.err = abandoned, context.Cause(ctx)
			}
			return
		}
		a.conn.socket.pulse.Store(&a.heard)
	}
	a.searching.Store(true)

	stop := context.AfterFunc(ctx, a.conn.close)
	a.err = a.read()
	if !stop() {
		a.conn, a.outcome, a.err = nil, abandoned, context.Cause(ctx)
		return
	}
	a.outcome = a.judge()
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
		if a.onePage {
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
	if !a.query.Dynamic || a.cursor.hopeful {
		return nil
	}
	unpaged := cursor{Query: a.query}
	unpaged.Filter = "(&(memberURL=*)" + a.query.Filter + ")"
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
	result, err := a.conn.ldap.Search(request)
	a.server.duration.Observe(time.Since(began).Seconds())
	if err == nil {
		a.server.working.beat()
	}
	return result, err
}

// judge sorts the attempt's error, and holds it against the server where that is due.
func (a *attempt) judge() outcome {
	switch {
	case a.err == nil,
		errors.Is(a.err, ErrTooMany),
		errors.Is(a.err, ErrNoSuchBase) && a.query.BaseOnly,
		ldap.IsErrorWithCode(a.err, ldap.ErrorFilterCompile):
		return answered
	}

	a.server.errors.Inc()
	result, isResult := resultOf(a.err)
	switch {
	case isResult && isUnwell(result):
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

func isUnwell(result *ldap.Error) bool {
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

// describeError leaves out the filter, which may name a person.
func (a *attempt) describeError() error {
	err := a.err
	if _, isResult := resultOf(err); isResult {
		err = errors.New(a.server.explain(stepSearch, err).String())
	}
	return fmt.Errorf("searching %q on %s: %w", a.query.Base, a.server.url, err)
}
