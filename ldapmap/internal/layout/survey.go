// Package layout probes a directory of which nothing is known, and finds the
// mapping that suits it.
package layout

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/pool"
)

const (
	// maxEntries is how many people, and how many groups, are read to see where they live.
	maxEntries  = 100_000
	maxExamples = 5
)

// systemContexts are the naming contexts in which servers keep their own logs and settings.
var systemContexts = []string{"cn=accesslog", "cn=changelog", "cn=config", "cn=monitor", "o=ipaca", "o=netscaperoot"}

type surveyor struct {
	servers  *pool.Session
	progress func(entries int)
	read     int
	layout   status.Layout
}

// Survey describes what is under base, or under every naming context if base is empty.
func Survey(ctx context.Context, servers *pool.Session, base string, progress func(entries int)) (status.Layout, error) {
	s := surveyor{servers: servers, progress: progress}
	if err := s.findRoots(ctx, base); err != nil {
		return status.Layout{}, err
	}
	survey := s.standard
	if s.layout.Vendor == pool.VendorActiveDirectory {
		survey = s.activeDirectory
	}
	if err := survey(ctx); err != nil {
		return status.Layout{}, err
	}
	return s.layout, nil
}

func (s *surveyor) findRoots(ctx context.Context, base string) error {
	entries, err := s.servers.Search(ctx, pool.RootDSEQuery())
	if err != nil && !errors.Is(err, pool.ErrNoSuchBase) {
		return err
	}
	root := pool.ParseRootDSE(entries)
	s.layout.Vendor = root.Vendor
	candidates := []string{base}
	if base == "" {
		candidates = outermost(slices.DeleteFunc(root.NamingContexts, func(dn string) bool {
			return dn == "" || slices.Contains(systemContexts, strings.ToLower(dn))
		}))
	}
	if len(candidates) == 0 {
		return errors.New("the server doesn't say which naming contexts it holds: name one as the base, such as dc=example,dc=edu")
	}

	for _, dn := range candidates {
		_, err = s.servers.Search(ctx, pool.Query{Base: dn, BaseOnly: true, Filter: "(objectClass=*)", Attributes: []string{"objectClass"}})
		if err == nil {
			s.layout.NamingContexts = append(s.layout.NamingContexts, dn)
		} else if !errors.Is(err, pool.ErrNoSuchBase) {
			return err
		}
	}
	if len(s.layout.NamingContexts) == 0 && base == "" {
		return fmt.Errorf("the server holds %q, but shows nothing there: give an account that may read it", strings.Join(candidates, "; "))
	}
	if len(s.layout.NamingContexts) == 0 {
		return err
	}
	return nil
}

var errEnough = errors.New("enough entries have been read")

// scan visits the entries that match, and reports whether it had to stop short.
func (s *surveyor) scan(ctx context.Context, filter string, attributes []string, visit func(*ldap.Entry)) (partial bool, err error) {
	for _, root := range s.layout.NamingContexts {
		count := 0
		page := func(entries []*ldap.Entry) error {
			for _, entry := range entries {
				if isCompatCopy(entry.DN) {
					continue
				}
				visit(entry)
			}
			count += len(entries)
			s.read += len(entries)
			s.progress(s.read)
			if count >= maxEntries {
				return errEnough
			}
			return nil
		}
		query := pool.Query{Base: root, Filter: filter, Attributes: attributes}
		err := s.servers.Stream(ctx, query, page)
		capped := errors.Is(err, pool.ErrTooMany)
		if err != nil && !capped && !errors.Is(err, errEnough) {
			return false, err
		}
		partial, s.layout.Capped = partial || err != nil, s.layout.Capped || capped
		if capped && count == 0 { // The cap is below one page.
			query.Sample, query.SizeLimit = true, maxEntries
			if err := s.servers.Stream(ctx, query, page); err != nil && !errors.Is(err, errEnough) {
				return false, err
			}
		}
	}
	return partial, nil
}

// isCompatCopy recognises FreeIPA's second copy of every account and group, whose ids would be withheld as shared.
func isCompatCopy(dn string) bool { return strings.Contains(strings.ToLower(dn), ",cn=compat,") }

// sample returns up to limit entries that match, from the first naming context that has any.
func (s *surveyor) sample(ctx context.Context, filter, attribute string, limit int) ([]*ldap.Entry, error) {
	for _, root := range s.layout.NamingContexts {
		entries, err := s.servers.Search(ctx, pool.Query{
			Base: root, Filter: filter, Attributes: []string{attribute}, SizeLimit: limit, Sample: true,
		})
		if err != nil || len(entries) > 0 {
			return entries, err
		}
	}
	return nil, nil
}

// attributesInUse returns those of the attributes that some entry which matches the filter has.
func (s *surveyor) attributesInUse(ctx context.Context, filter string, attributes ...string) ([]string, error) {
	var found []string
	for _, attribute := range attributes {
		entries, err := s.sample(ctx, "(&"+filter+"("+attribute+"=*))", "objectClass", 1)
		if err != nil {
			return nil, err
		}
		if len(entries) > 0 {
			found = append(found, attribute)
		}
	}
	return found, nil
}

func (s *surveyor) note(format string, args ...any) {
	s.layout.Notes = append(s.layout.Notes, fmt.Sprintf(format, args...))
}

// noneFound is the error for a directory that shows no people or no groups.
func (s *surveyor) noneFound(what string) error {
	return fmt.Errorf("found no %s under %q: if there are any, the account (or an anonymous search) may not read them",
		what, strings.Join(s.layout.NamingContexts, "; "))
}
