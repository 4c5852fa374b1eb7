package snapshot

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// loadAttempts is how many times the tools try a read whose connection is lost.
const loadAttempts = 3

// ReadOptions steer a whole read.
type ReadOptions struct {
	// Line, unless nil, takes every search. Otherwise they go to the first healthy server.
	Line *pool.Line
	// MaxBytes bounds the records and their index, then and later. 0 is no limit.
	MaxBytes int64
	// Earlier, unless nil, is a snapshot under the same mapping. What has not changed is shared with it.
	Earlier *Snapshot
	// Progress, unless nil, is told after each page how many entries are read.
	Progress func(entries int)
}

// Read reads the whole mapped directory, and fails unless it gets all of it. If
// a limit or an access rule ends the read, the error is a [directory.ErrNoWholeRead].
func Read(ctx context.Context, resolver *live.Resolver, options ReadOptions) (*Records, error) {
	l, err := load(ctx, resolver, options, false)
	if err != nil {
		return nil, err
	}
	return l.read, nil
}

// A loader makes one whole read. It turns each entry into a record at once, so no page is kept.
type loader struct {
	read     *Records
	searcher *live.Searcher
	progress func(entries int)
	seen     *seenEntries // nil but for a census
}

func load(ctx context.Context, resolver *live.Resolver, options ReadOptions, forCensus bool) (l *loader, err error) {
	for range loadAttempts {
		l = &loader{progress: options.Progress}
		if l.progress == nil {
			l.progress = func(int) {}
		}
		if forCensus {
			l.seen = newSeenEntries(len(resolver.Mapping.Groups))
		}
		if err = l.run(ctx, resolver, options); !live.IsInterrupted(err) {
			break
		}
	}
	switch {
	case errors.Is(err, pool.ErrTooMany), errors.Is(err, live.ErrOneSided):
		return nil, fmt.Errorf("%w: %w", directory.ErrNoWholeRead, err)
	case ldap.IsErrorAnyOf(err, ldap.LDAPResultTimeLimitExceeded, ldap.LDAPResultUnwillingToPerform):
		return nil, fmt.Errorf("%w: %w; lift that limit for the bind account", directory.ErrNoWholeRead, err)
	}
	return l, err
}

func (l *loader) run(ctx context.Context, resolver *live.Resolver, options ReadOptions) error {
	// On a session of their own, since these may be hedged to a replica that lags.
	preliminary := resolver.NewSearcher(live.Bulk)
	l.searcher = resolver.NewSearcher(live.Bulk)
	if options.Line != nil {
		preliminary, l.searcher = resolver.SearcherOn(options.Line), resolver.SearcherOn(options.Line)
	}
	root, err := preliminary.RootDSE(ctx)
	if err != nil {
		return err
	}
	rules, err := resolver.Rules(ctx, preliminary)
	if err != nil {
		return err
	}
	lookup, err := resolver.NewLookup(ctx, preliminary)
	if err != nil {
		return err
	}
	if err := lookup.CheckExclusions(ctx); err != nil {
		return err
	}
	l.read = newRecords(resolver, rules, root, options.MaxBytes)
	l.read.borrowFrom(options.Earlier)
	for _, k := range l.read.readKinds() {
		if err := l.readKind(ctx, k); err != nil {
			return err
		}
	}
	l.read.renumber()
	// Once more, as one may have been renamed meanwhile.
	if err := lookup.CheckExclusions(ctx); err != nil {
		return err
	}
	// A census reports on every link, and Active Directory has one right for reading and searching.
	if l.seen != nil || rules.Preset == mapping.ActiveDirectory {
		return nil
	}
	return l.checkBothSides(ctx, lookup)
}

func (l *loader) readKind(ctx context.Context, k *kind) error {
	r, passing := l.read, set.Set[string]{}
	publishable, isFiltered := k.publishable()
	if isFiltered {
		if err := l.scan(ctx, publishable, func(e *ldap.Entry) { passing.Add(e.DN) }); err != nil {
			return err
		}
	}
	return l.scan(ctx, k.scan, func(e *ldap.Entry) {
		if r.withDN(k, e.DN) != nil {
			return // bases may overlap
		}
		read := r.newRecord(k, r.uuidOf(e), e)
		if l.seen.note(k, e, read != nil); read == nil {
			return
		}
		if r.withUUID(k, read.uuid) != nil {
			read.uuid = "" // an import has copied it, and both entries count
		}
		if isFiltered {
			read.applyPublishFilter(passing.Has(e.DN))
		}
		r.put(read)
	})
}

func (l *loader) scan(ctx context.Context, scan live.Scan, visit func(*ldap.Entry)) error {
	return l.searcher.Stream(ctx, scan, visit, func(entries int) error {
		l.progress(entries)
		return l.read.checkSize()
	})
}
