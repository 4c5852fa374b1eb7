package live

import (
	"context"
	"errors"
	"fmt"
	"strings"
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
// against all of them, so a batch is smaller where every value matches an entry.
const (
	peopleBatch   = 100
	conflictBatch = 200
	groupBatch    = 500
	// maxFilterBytes is half of what OpenLDAP takes from an anonymous client.
	maxFilterBytes = 128 << 10
)

// maxEntriesPerLookup bounds the memory that one request can take.
const maxEntriesPerLookup = 1_000_000

// lineConcurrency stays under the five threads that 389 Directory Server gives a connection.
const lineConcurrency = 3

const anyEntry = "(objectClass=*)"

// search is a query, with what it is for and what becomes of its entries.
type search struct {
	pool.Query
	purpose string // completes "looking for"
	visit   func(*ldap.Entry)
}

// batchSearch is a search for the entries of an area that match any of many filters.
type batchSearch struct {
	purpose    string
	area       membership.Area
	anyOf      []mapping.Filter
	size       int // the most filters in one search
	attributes membership.Attributes
	visit      func(*ldap.Entry)
}

// searches splits the filters into batches, and returns a search for each batch and
// base. Without filters there are none.
func (batch batchSearch) searches() []search {
	var searches []search
	for rest := batch.anyOf; len(rest) > 0; {
		n, length := 1, len(rest[0])
		for n < min(len(rest), batch.size) && length+len(rest[n]) <= maxFilterBytes {
			n, length = n+1, length+len(rest[n])
		}
		if anyOf := mapping.Or(rest[:n]...); anyOf != "" {
			filter := string(mapping.And(batch.area.Filter, anyOf))
			for _, b := range batch.area.Bases {
				query := pool.Query{Base: b.Name, Filter: filter, Attributes: batch.attributes.OrNone()}
				searches = append(searches, search{query, batch.purpose, batch.area.Only(batch.visit)})
			}
		}
		rest = rest[n:]
	}
	return searches
}

// searchesByID is searches for filters that each ask for an id.
func (batch batchSearch) searchesByID() []search {
	searches := batch.searches()
	for i := 0; i < len(searches) && batch.area.BroadClass != ""; i++ {
		// Loading the index of the class takes half of OpenLDAP's time for finding one user among 50,000.
		searches[i].QuickFilter = strings.Replace(searches[i].Filter, string(batch.area.BroadClass), string(batch.area.BroadClass.Unindexed()), 1)
	}
	return searches
}

// A session is where searches go: a [pool.Session] or a [pool.Line].
type session interface {
	Search(context.Context, pool.Query) ([]*ldap.Entry, error)
	Stream(context.Context, pool.Query, func([]*ldap.Entry) error) error
}

// Searcher runs the searches of one lookup, one whole read or one batch of changes.
type Searcher struct {
	resolver    *Resolver
	session     session
	concurrency int
	priority    Priority
	recording   bool // for Explain

	mu          sync.Mutex // held while a search's entries are visited
	entriesRead int
	searched    set.Set[string] // the bases
	recorded    []status.Search
}

// Priority decides how much of the pool a searcher may use.
type Priority int

// The priorities.
const (
	Interactive Priority = iota // all of it: somebody is waiting to log in
	Bulk                        // a quarter, so that no login waits for a long list
)

// NewSearcher returns a searcher for one lookup or snapshot.
func (r *Resolver) NewSearcher(priority Priority) *Searcher {
	return &Searcher{resolver: r, session: r.Pool.NewSession(), concurrency: r.Concurrency, priority: priority, searched: set.Set[string]{}}
}

// SearcherOn returns a searcher that uses only the line.
func (r *Resolver) SearcherOn(line *pool.Line) *Searcher {
	return &Searcher{resolver: r, session: line, concurrency: lineConcurrency, searched: set.Set[string]{}}
}

// run returns when all the searches are complete. They run concurrently, but their
// calls of visit never overlap.
func (s *Searcher) run(ctx context.Context, searches ...search) error {
	switch len(searches) {
	case 0:
		return nil
	case 1:
		return s.runOne(ctx, searches[0])
	}
	running, ctx := errgroup.WithContext(ctx)
	running.SetLimit(s.concurrency)
	for _, each := range searches {
		running.Go(func() error { return s.runOne(ctx, each) })
	}
	return running.Wait()
}

func (s *Searcher) runOne(ctx context.Context, one search) error {
	one.Bulk = s.priority == Bulk
	began := time.Now()
	found, err := s.session.Search(ctx, one.Query)
	s.resolver.schema.Load().addSynonyms(found)

	s.mu.Lock()
	defer s.mu.Unlock()
	s.searched.Add(one.Base)
	s.record(one, len(found), began, err)
	if err != nil {
		return searchError(one.purpose, err)
	}
	if s.entriesRead += len(found); s.entriesRead > maxEntriesPerLookup {
		return searchError(one.purpose, fmt.Errorf("one lookup may read at most %d entries", maxEntriesPerLookup))
	}
	for _, e := range found {
		one.visit(e)
	}
	return nil
}

// Sample visits up to limit entries under each base of an area.
func (s *Searcher) Sample(ctx context.Context, area membership.Area, attributes membership.Attributes, limit int, visit func(*ldap.Entry)) error {
	for _, b := range area.Bases {
		query := pool.Query{Base: b.Name, Filter: string(area.Filter), Attributes: attributes, SizeLimit: limit, Sample: true}
		if err := s.run(ctx, search{query, "a sample of entries", area.Only(visit)}); err != nil {
			return err
		}
	}
	return nil
}

func (s *Searcher) record(one search, entries int, began time.Time, err error) {
	if !s.recording {
		return
	}
	made := status.Search{
		Purpose: one.purpose, Base: one.Base, Filter: pasteable(one.Filter), Attributes: one.Attributes,
		Entries: entries, Took: time.Since(began),
	}
	if err != nil {
		made.Error = err.Error()
	}
	s.recorded = append(s.recorded, made)
}

func searchError(purpose string, err error) error {
	return fmt.Errorf("looking for %s: %w", purpose, err)
}

// IsInterrupted reports whether a scan broke off after some pages, and may succeed if started over.
func IsInterrupted(err error) bool { return errors.Is(err, pool.ErrInterrupted) }

// pasteable escapes the control bytes of a binary value, such as a SID, as ldapsearch reads them.
func pasteable(filter string) string {
	var escaped []byte
	for _, b := range []byte(filter) {
		if b < ' ' || b == 0x7f {
			escaped = fmt.Appendf(escaped, `\%02x`, b)
		} else {
			escaped = append(escaped, b)
		}
	}
	return string(escaped)
}
