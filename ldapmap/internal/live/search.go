package live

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
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// How many values go into one filter. A server tests each entry that it finds
// against all of them, so a batch is small where every value brings an entry.
const (
	PeopleBatch   = 100
	namesakeBatch = 200
	groupBatch    = 500
	// maxFilterBytes is half of what OpenLDAP takes from an anonymous client.
	maxFilterBytes = 128 << 10
)

// maxEntriesPerLookup bounds the memory that one request can take.
const maxEntriesPerLookup = 1_000_000

const anyEntry = "(objectClass=*)"

// Search is a query, with what it is for and what becomes of its entries.
type Search struct {
	pool.Query
	Purpose string // completes "looking for"
	Take    func(*ldap.Entry)
}

// Question asks for the entries of an area that match any of some filters.
type Question struct {
	Purpose    string
	Area       membership.Area
	AnyOf      []mapping.Filter
	Batch      int
	Attributes membership.Attributes
	Take       func(*ldap.Entry)
}

// Searches returns one search for each base and batch: none, without a filter.
func (q Question) Searches() []Search {
	var searches []Search
	for rest := q.AnyOf; len(rest) > 0; {
		n, size := 1, len(rest[0])
		for n < min(len(rest), q.Batch) && size+len(rest[n]) <= maxFilterBytes {
			n, size = n+1, size+len(rest[n])
		}
		if batch := mapping.Or(rest[:n]...); batch != "" {
			filter := string(mapping.And(q.Area.Filter, batch))
			for _, b := range q.Area.Bases {
				query := pool.Query{Base: b.Name, Filter: filter, Attributes: q.Attributes.OrNone()}
				searches = append(searches, Search{query, q.Purpose, q.Take})
			}
		}
		rest = rest[n:]
	}
	return searches
}

// Searcher runs the searches of one lookup or snapshot.
type Searcher struct {
	pool       *pool.Pool
	sideBySide int
	lane       Lane
	recording  bool // for Explain

	mu       sync.Mutex // held while a search's entries are taken
	taken    int
	searched set.Set[string] // the bases
	recorded []status.Search
}

// Lane is the part of the pool that searches may use.
type Lane int

const (
	ForLogin Lane = iota
	InBulk        // a quarter, so that no login waits for a long list
)

func (r *Resolver) NewSearcher(in Lane) *Searcher {
	return &Searcher{pool: r.Pool, sideBySide: r.SideBySide, lane: in, searched: set.Set[string]{}}
}

// Run returns when all the searches are complete. They run side by side, but
// no two calls of take do.
func (s *Searcher) Run(ctx context.Context, searches ...Search) error {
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

func (s *Searcher) runOne(ctx context.Context, one Search) error {
	one.Bulk = s.lane == InBulk
	began := time.Now()
	found, err := s.pool.Search(ctx, one.Query)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.searched.Add(one.Base)
	s.record(one, len(found), began, err)
	if err != nil {
		return one.failure(err)
	}
	if s.taken += len(found); s.taken > maxEntriesPerLookup {
		return one.failure(fmt.Errorf("one lookup may read at most %d entries", maxEntriesPerLookup))
	}
	for _, e := range found {
		one.Take(e)
	}
	return nil
}

// maxEntriesPerSnapshot stops a read that would otherwise end when memory does.
const maxEntriesPerSnapshot = 10_000_000

// Stream runs a search of any size, and lets go of each page once it is taken.
// progress gets the number of entries that all searches have taken so far.
func (s *Searcher) Stream(ctx context.Context, one Search, progress func(entries int)) error {
	one.Bulk = s.lane == InBulk
	err := s.pool.Stream(ctx, one.Query, func(page []*ldap.Entry) error {
		if s.taken += len(page); s.taken > maxEntriesPerSnapshot {
			return fmt.Errorf("a snapshot may read at most %d entries", maxEntriesPerSnapshot)
		}
		for _, e := range page {
			one.Take(e)
		}
		progress(s.taken)
		return nil
	})
	if err != nil {
		return one.failure(err)
	}
	return nil
}

func (s *Searcher) record(one Search, entries int, began time.Time, err error) {
	if !s.recording {
		return
	}
	made := status.Search{
		Purpose: one.Purpose, Base: one.Base, Filter: one.Filter, Attributes: one.Attributes,
		Entries: entries, Took: time.Since(began),
	}
	if err != nil {
		made.Error = err.Error()
	}
	s.recorded = append(s.recorded, made)
}

func (s Search) failure(err error) error { return fmt.Errorf("looking for %s: %w", s.Purpose, err) }

// isRefusal reports whether the server will not show a base, which may not be there.
func isRefusal(err error) bool {
	return errors.Is(err, pool.ErrNoSuchBase) || ldap.IsErrorAnyOf(err,
		ldap.LDAPResultInsufficientAccessRights, ldap.LDAPResultUnwillingToPerform, ldap.LDAPResultInappropriateAuthentication)
}
