package ldapmap

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/errgroup"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
)

// How many values go into one filter. A server tests each entry that it finds
// against all of them, so a batch is small where every value brings an entry.
const (
	peopleBatch   = 100
	namesakeBatch = 200
	groupBatch    = 500
	// maxFilterBytes is half of what OpenLDAP takes from an anonymous client.
	maxFilterBytes = 128 << 10
)

// maxEntriesPerLookup bounds the memory that one request can take.
const maxEntriesPerLookup = 1_000_000

const anyEntry = "(objectClass=*)"

// search is a query, with what it is for and what becomes of its entries.
type search struct {
	pool.Query
	purpose string // completes "looking for"
	take    func(*ldap.Entry)
}

// question asks for the entries of an area that match any of some filters.
type question struct {
	purpose    string
	area       area
	anyOf      []mapping.Filter
	batch      int
	attributes attributes
	take       func(*ldap.Entry)
}

// searches returns one search for each base and batch: none, without a filter.
func (q question) searches() []search {
	var searches []search
	for rest := q.anyOf; len(rest) > 0; {
		n, size := 1, len(rest[0])
		for n < min(len(rest), q.batch) && size+len(rest[n]) <= maxFilterBytes {
			n, size = n+1, size+len(rest[n])
		}
		if batch := mapping.Or(rest[:n]...); batch != "" {
			filter := string(mapping.And(q.area.filter, batch))
			for _, b := range q.area.bases {
				query := pool.Query{Base: b.name, Filter: filter, Attributes: q.attributes.orNone()}
				searches = append(searches, search{query, q.purpose, q.take})
			}
		}
		rest = rest[n:]
	}
	return searches
}

// searcher runs the searches of one lookup or snapshot.
type searcher struct {
	pool       *pool.Pool
	sideBySide int
	lane       lane
	recording  bool // for Explain

	mu       sync.Mutex // held while a search's entries are taken
	taken    int
	searched set[string] // the bases
	recorded []status.Search
}

// lane is the part of the pool that searches may use.
type lane int

const (
	forLogin lane = iota
	inBulk        // a quarter, so that no login waits for a long list
)

func (d *Directory) newSearcher(in lane) *searcher {
	return &searcher{pool: d.pool, sideBySide: d.sideBySide, lane: in, searched: set[string]{}}
}

// run returns when all the searches are complete. They run side by side, but
// no two calls of take do.
func (s *searcher) run(ctx context.Context, searches ...search) error {
	switch len(searches) {
	case 0:
		return nil
	case 1:
		return s.runOne(ctx, searches[0])
	}
	running, ctx := errgroup.WithContext(ctx)
	running.SetLimit(s.sideBySide)
	for _, each := range searches {
		running.Go(func() error { return s.runOne(ctx, each) })
	}
	return running.Wait()
}

func (s *searcher) runOne(ctx context.Context, one search) error {
	one.Bulk = s.lane == inBulk
	began := time.Now()
	found, err := s.pool.Search(ctx, one.Query)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.searched.add(one.Base)
	s.record(one, len(found), began, err)
	if err != nil {
		return one.failure(err)
	}
	if s.taken += len(found); s.taken > maxEntriesPerLookup {
		return one.failure(fmt.Errorf("one lookup may read at most %d entries", maxEntriesPerLookup))
	}
	for _, e := range found {
		one.take(e)
	}
	return nil
}

// maxEntriesPerSnapshot stops a read that would otherwise end when memory does.
const maxEntriesPerSnapshot = 10_000_000

// stream runs a search of any size, and lets go of each page once it is taken.
// progress gets the number of entries that all searches have taken so far.
func (s *searcher) stream(ctx context.Context, one search, progress func(entries int)) error {
	one.Bulk = s.lane == inBulk
	err := s.pool.Stream(ctx, one.Query, func(page []*ldap.Entry) error {
		if s.taken += len(page); s.taken > maxEntriesPerSnapshot {
			return fmt.Errorf("a snapshot may read at most %d entries", maxEntriesPerSnapshot)
		}
		for _, e := range page {
			one.take(e)
		}
		progress(s.taken)
		return nil
	})
	if err != nil {
		return one.failure(err)
	}
	return nil
}

func (s *searcher) record(one search, entries int, began time.Time, err error) {
	if !s.recording {
		return
	}
	made := status.Search{
		Purpose: one.purpose, Base: one.Base, Filter: one.Filter, Attributes: one.Attributes,
		Entries: entries, Took: time.Since(began),
	}
	if err != nil {
		made.Error = err.Error()
	}
	s.recorded = append(s.recorded, made)
}

func (s search) failure(err error) error { return fmt.Errorf("looking for %s: %w", s.purpose, err) }

// isRefusal reports whether the server will not show a base, which may not be there.
func isRefusal(err error) bool {
	return errors.Is(err, pool.ErrNoSuchBase) || ldap.IsErrorAnyOf(err,
		ldap.LDAPResultInsufficientAccessRights, ldap.LDAPResultUnwillingToPerform, ldap.LDAPResultInappropriateAuthentication)
}
