package live

import (
	"cmp"
	"context"
	"fmt"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/errgroup"

	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// maxEntriesPerSnapshot stops a read that would otherwise end when memory does.
const maxEntriesPerSnapshot = 10_000_000

// Scan is a read of every entry in an area, however many there are.
type Scan struct {
	Purpose    string // completes "looking for", in errors
	Area       membership.Area
	Attributes membership.Attributes
	PageSize   int // lowers ldap.page_size for large entries; 0 leaves it
}

// Stream runs a scan, and keeps no page once its entries are visited. progress
// gets the number of entries that the searcher has read so far, and may end the scan.
func (s *Searcher) Stream(ctx context.Context, scan Scan, visit func(*ldap.Entry), progress func(entries int) error) error {
	// The next page is read while this one is visited, so that neither the server nor the gateway waits for the other.
	pages, stopped := make(chan []*ldap.Entry, 2), make(chan struct{})
	var reading errgroup.Group
	reading.Go(func() error {
		defer close(pages)
		return s.readPages(ctx, scan, func(page []*ldap.Entry) error {
			select {
			case pages <- page:
				return nil
			case <-stopped:
				return context.Canceled
			}
		})
	})
	err := s.visitPages(pages, scan.Area.Only(visit), progress)
	close(stopped)
	if err = cmp.Or(err, reading.Wait()); err != nil {
		return searchError(scan.Purpose, err)
	}
	return nil
}

func (s *Searcher) readPages(ctx context.Context, scan Scan, deliver func([]*ldap.Entry) error) error {
	for _, b := range scan.Area.Bases {
		query := pool.Query{
			Base: b.Name, Filter: string(scan.Area.Filter), Attributes: scan.Attributes,
			PageSize: scan.PageSize, Bulk: s.priority == Bulk,
		}
		if err := s.session.Stream(ctx, query, deliver); err != nil {
			return err
		}
	}
	return nil
}

func (s *Searcher) visitPages(pages <-chan []*ldap.Entry, visit func(*ldap.Entry), progress func(entries int) error) error {
	for page := range pages {
		if s.entriesRead += len(page); s.entriesRead > maxEntriesPerSnapshot {
			return fmt.Errorf("%w: a snapshot may read at most %d", pool.ErrTooMany, maxEntriesPerSnapshot)
		}
		s.resolver.schema.Load().addSynonyms(page)
		for _, e := range page {
			visit(e)
		}
		if err := progress(s.entriesRead); err != nil {
			return err
		}
	}
	return nil
}
