package pool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/go-ldap/ldap/v3"
)

var errStreamEnded = errors.New("the server ended the search")

// A Line is one connection to one server. Its searches take no slot and are never
// hedged, so they all see one replica, even if a URL stands for several behind a
// load balancer. It is safe for concurrent use.
type Line struct {
	server *server
	conn   *conn
	// paging is held for the whole of a paged search, since OpenLDAP keeps only one for each connection.
	paging sync.Mutex
}

// Dial opens a line to one of the pool's servers, unless that is down. The caller must close it.
func (p *Pool) Dial(ctx context.Context, url string) (*Line, error) {
	s := p.serverAt(url)
	// One probe tries the password, and no other bind may follow a refusal.
	select {
	case <-s.probed:
	case <-time.After(2 * p.timing.slowAfter):
		return nil, fmt.Errorf("%s: %s", url, silentAt(stepConnect))
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	if s.currentState() == down {
		return nil, fmt.Errorf("%s: %s", url, s.health().LastError)
	}
	c, f := s.connect(ctx, new(pulse))
	if f == nil {
		return &Line{server: s, conn: c}, nil
	}
	if !f.silent {
		s.errors.Inc()
		s.fail(f, "")
	}
	return nil, fmt.Errorf("%s: %s", url, f)
}

// URL returns that of the line's server.
func (l *Line) URL() string { return l.server.url }

// Silence returns the time since the server last sent anything on the line.
func (l *Line) Silence() time.Duration { return l.conn.socket.pulse.Load().silence() }

// Garbled returns an error once the server has sent something that answers no search.
func (l *Line) Garbled() error { return l.conn.ldap.GetLastError() }

// Close ends the line, and whatever runs on it.
func (l *Line) Close() { l.conn.close() }

// Search returns every entry that matches. If ctx ends first, the line is closed.
func (l *Line) Search(ctx context.Context, query Query) ([]*ldap.Entry, error) {
	return l.search(ctx, l.conn.transport, query)
}

// SearchInTurn is Search by way of go-ldap, for a heartbeat: its answer doesn't overtake what is queued for [Line.Listen].
func (l *Line) SearchInTurn(ctx context.Context, query Query) ([]*ldap.Entry, error) {
	return l.search(ctx, l.conn.ldap, query)
}

func (l *Line) search(ctx context.Context, through searcher, query Query) (entries []*ldap.Entry, err error) {
	c := newCursor(query, l.server.config.PageSize)
	c.tryUnpaged = c.pageSize > 0
	err = l.read(ctx, through, &c, func(page []*ldap.Entry) error {
		entries = append(entries, page...)
		return nil
	})
	return entries, err
}

// Stream is Search a page at a time.
func (l *Line) Stream(ctx context.Context, query Query, page func([]*ldap.Entry) error) error {
	c := newCursor(query, l.server.config.PageSize)
	return l.read(ctx, l.conn.transport, &c, page)
}

func (l *Line) read(ctx context.Context, through searcher, c *cursor, page func([]*ldap.Entry) error) error {
	var paged bool
	from := searchFunc(func(request *ldap.SearchRequest) (*ldap.SearchResult, error) {
		if !paged && ldap.FindControl(request.Controls, ldap.ControlTypePaging) != nil {
			l.paging.Lock()
			paged = true
		}
		return l.exchange(ctx, through, request)
	})
	defer func() {
		if paged {
			l.paging.Unlock()
		}
	}()
	for !c.done {
		entries, err := c.next(from)
		if err != nil {
			return l.server.describe(c.Base, err)
		}
		if err := page(entries); err != nil {
			return err
		}
	}
	return nil
}

func (l *Line) exchange(ctx context.Context, through searcher, request *ldap.SearchRequest) (*ldap.SearchResult, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var sent pulse
	sent.beat()
	heard := l.conn.socket.pulse.Load()
	defer afterSilence(l.server.config.Timeout, func() { cancel(errSilent) }, &sent, heard)()
	defer afterSilence(l.server.pool.timing.slowAfter, func() { l.server.probe() }, &sent, heard)()

	stop := context.AfterFunc(ctx, l.Close)
	l.server.searches.Inc()
	result, err := through.Search(request)
	if !stop() {
		return nil, context.Cause(ctx)
	}
	return result, err
}

// Listen runs a search that has no end, and hands over each message: an entry
// with its controls, or controls alone. It returns why the search ended all the same.
// receive must not block, or it would hold up every answer on the line.
func (l *Line) Listen(query Query, receive func(*ldap.Entry, []ldap.Control) error) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	l.server.searches.Inc()
	messages := l.conn.ldap.SearchAsync(ctx, (&cursor{Query: query}).request(), 0)
	for messages.Next() {
		if err := receive(messages.Entry(), messages.Controls()); err != nil {
			return err
		}
	}
	return l.server.describe(query.Base, cmp.Or(messages.Err(), errStreamEnded))
}
