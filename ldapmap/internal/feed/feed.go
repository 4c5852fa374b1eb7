// Package feed hears of a server's changes: by syncrepl from OpenLDAP, by USN
// polling from Active Directory, and by a persistent search from 389 Directory Server.
//
// No feed shows every change, so a feed gives only hints: each names an entry to
// read again. None resumes from a cookie, since a restored server would accept an
// old one and hide its rollback. After any error, the caller starts over.
package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

const anyEntry = "(objectClass=*)"

// A protocol is one way to announce changes.
type protocol struct {
	name     string
	interval time.Duration
	late     bool
	// open starts to watch one suffix. It watches all of it: a narrower base or filter would lose the entries that leave it.
	open func(ctx context.Context, f *Feed, suffix string) (heartbeat, error)
}

var protocols = map[string]protocol{
	pool.VendorOpenLDAP:        {name: "syncrepl", interval: 500 * time.Millisecond, late: true, open: openSyncrepl},
	pool.VendorActiveDirectory: {name: "USN polling", interval: 250 * time.Millisecond, open: openUSNPolling},
	pool.Vendor389:             {name: "persistent search", interval: 500 * time.Millisecond, open: openPersistentSearch},
}

// A heartbeat returns a time such that every earlier change in one suffix has been queued, or zero if it can't tell yet.
type heartbeat func(context.Context) (time.Time, error)

// obstacleError says that trying again won't help.
type obstacleError directory.Obstacle

func (e obstacleError) Error() string { return e.Cause }

// A Feed is the changes of one server. It ends when its line is closed.
type Feed struct {
	protocol   protocol
	line       *pool.Line
	root       pool.RootDSE
	rules      *membership.Rules
	heartbeats []heartbeat
	arrived    chan struct{}

	mu     sync.Mutex
	queued Hints
	broken error
}

// Open opens the feed that the server's root DSE offers, for the suffixes that hold the bases. Every
// change after it returns is announced. If the description has an obstacle, the feed is nil.
func Open(ctx context.Context, line *pool.Line, resolver *live.Resolver) (*Feed, directory.Feed, error) {
	about := directory.Feed{Server: line.URL()}
	searcher := resolver.SearcherOn(line)
	root, err := searcher.RootDSE(ctx)
	if err != nil {
		return nil, about, err
	}
	rules, err := resolver.Rules(ctx, searcher)
	if err != nil {
		return nil, about, err
	}
	f := &Feed{line: line, rules: rules, root: root, arrived: make(chan struct{}, 1)}
	f.protocol = protocols[f.root.Vendor]

	err = f.open(ctx)
	if obstacle, ok := errors.AsType[obstacleError](err); ok {
		about.Obstacle = directory.Obstacle(obstacle)
		return nil, about, nil
	}
	if err != nil {
		return nil, about, fmt.Errorf("opening the feed: %w", err)
	}
	about.Kind = f.protocol.name
	return f, about, nil
}

func (f *Feed) open(ctx context.Context) error {
	switch {
	case f.root.Vendor == "" && len(f.root.NamingContexts) == 0:
		return obstacleError{Cause: "the server's root DSE can't be read", Advice: "let the bind account read it"}
	case f.protocol.open == nil:
		return obstacleError{Cause: "only OpenLDAP, Active Directory and 389 Directory Server can be followed"}
	}
	suffixes, err := suffixesOf(f.rules, f.root.NamingContexts)
	if err != nil {
		return err
	}
	for _, suffix := range suffixes {
		beat, err := f.protocol.open(ctx, f, suffix)
		if err != nil {
			return err
		}
		f.heartbeats = append(f.heartbeats, beat)
	}
	return nil
}

// suffixesOf returns the naming contexts in which the mapping's bases have entries.
func suffixesOf(rules *membership.Rules, namingContexts []string) (suffixes []string, _ error) {
	contexts := make([]membership.Base, len(namingContexts))
	for i, name := range namingContexts {
		contexts[i] = membership.Base{Name: name, Key: rules.Matching.Key(name)}
	}
	// One may lie within another, and a base belongs to the deepest.
	slices.SortFunc(contexts, func(a, b membership.Base) int { return cmp.Compare(b.Key.Depth(), a.Key.Depth()) })
	for _, base := range rules.SearchBases {
		holder, ok := membership.BaseOf(contexts, base.Key)
		if !ok && (base.Key == dn.Root || slices.Contains(namingContexts, "")) {
			return nil, obstacleError{Cause: "changes are announced for a suffix, and the mapping's entries lie under the server's root"}
		}
		if !ok {
			return nil, obstacleError{Cause: fmt.Sprintf("the server names no suffix that holds %s", base.Name)}
		}
		suffixes = append(suffixes, holder.Name)
		for _, inner := range contexts {
			if inner.Key.Within(base.Key) {
				suffixes = append(suffixes, inner.Name)
			}
		}
	}
	slices.Sort(suffixes)
	return slices.Compact(suffixes), nil
}

// Interval is how often to poll, if no hint arrives sooner.
func (f *Feed) Interval() time.Duration { return f.protocol.interval }

// Late reports whether the server may finish a change after it has announced it, as OpenLDAP's overlays do.
func (f *Feed) Late() bool { return f.protocol.late }

// Arrived signals that there is something to poll for.
func (f *Feed) Arrived() <-chan struct{} { return f.arrived }

// Poll returns the hints since the last poll. Every change before the heartbeat, if that isn't
// zero, is in these hints or earlier ones. One goroutine at a time may call it.
func (f *Feed) Poll(ctx context.Context) (_ Hints, heartbeat time.Time, _ error) {
	heartbeat = time.Now()
	for _, beat := range f.heartbeats {
		at, err := beat(ctx)
		if err != nil {
			return nil, time.Time{}, cmp.Or(f.failure(), err)
		}
		if at.Before(heartbeat) {
			heartbeat = at
		}
	}
	if err := f.line.Garbled(); err != nil {
		return nil, time.Time{}, cmp.Or(f.failure(), err) // it may have swallowed a hint
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	hints := f.queued
	f.queued = nil
	return hints, heartbeat, f.broken
}

func (f *Feed) failure() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.broken
}

func (f *Feed) queue(hint Hint) error {
	if len(hint.DN) > maxDNBytes || dn.Leaf(hint.DN) == nil {
		return fmt.Errorf("the feed named the entry %.100q, which is no DN", hint.DN)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.queued.Add(hint)
}

// listen runs a search that has no end, in the background. The result is closed if it ends all the same.
func (f *Feed) listen(query pool.Query, receive func(*ldap.Entry, []ldap.Control) error) (ended <-chan struct{}) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		_ = f.wake(f.line.Listen(query, func(e *ldap.Entry, controls []ldap.Control) error { return f.wake(receive(e, controls)) }))
	}()
	return done
}

// wake signals a message, or the error with which the feed has broken. It passes that on.
func (f *Feed) wake(err error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.broken = cmp.Or(f.broken, err)
	select {
	case f.arrived <- struct{}{}:
	default:
	}
	return err
}

// read returns one entry, which has no attributes if the server hides it.
func (f *Feed) read(ctx context.Context, name string, attributes []string, controls ...ldap.Control) (*ldap.Entry, error) {
	entries, err := f.line.SearchInTurn(ctx, pool.Query{Base: name, BaseOnly: true, Filter: anyEntry, Attributes: attributes, Controls: controls})
	switch {
	case err != nil && !pool.IsRefusal(err):
		return nil, err
	case len(entries) == 0:
		return &ldap.Entry{}, nil
	}
	return entries[0], nil
}
