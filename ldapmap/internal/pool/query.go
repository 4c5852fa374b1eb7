package pool

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/go-ldap/ldap/v3"
)

var (
	// ErrNoSuchBase says that the server has no entry at a query's base, or hides it.
	ErrNoSuchBase = errors.New("the base doesn't exist, or the bind account may not see it")
	// ErrTooMany says that more entries match than Query.SizeLimit or the server's own cap allows.
	ErrTooMany = errors.New("too many entries")
	// ErrInterrupted says that a stream broke off after some pages. The caller starts over.
	ErrInterrupted = errors.New("the search was interrupted")
)

// IsRefusal reports whether the server denies a search, or says that its base does not exist.
func IsRefusal(err error) bool {
	return errors.Is(err, ErrNoSuchBase) || ldap.IsErrorAnyOf(err, ldap.LDAPResultInsufficientAccessRights, ldap.LDAPResultUnwillingToPerform,
		ldap.LDAPResultInappropriateAuthentication, ldap.LDAPResultUnavailableCriticalExtension)
}

// Query is one search. References are never followed, nor aliases unless it says so.
type Query struct {
	Base     string
	BaseOnly bool // else the whole subtree
	Filter   string
	// QuickFilter, unless empty, has the same matches, and is sent first. It gives way to Filter if the server then has too much to look through.
	QuickFilter string
	Attributes  []string
	// SizeLimit is the most entries that may match; 0 is no limit.
	SizeLimit int
	// Sample makes the first SizeLimit entries an answer, where more would be ErrTooMany.
	Sample bool
	// PageSize lowers ldap.page_size for large entries; 0 leaves it.
	PageSize int
	// Dynamic says that the filter may match groups whose members the server works out.
	Dynamic bool
	// Bulk marks member lists and snapshots, which share a quarter of the pool.
	Bulk         bool
	DerefAliases int
	// WithReferrals adds an entry for each reference that the server sends. See [ReferralOf].
	WithReferrals bool
	// Controls go with each request, beside that for paging.
	Controls []ldap.Control
}

const referralAttribute = "ref"

// ReferralOf returns the URL of an entry that stands for a reference.
func ReferralOf(e *ldap.Entry) (url string, ok bool) {
	url = e.GetAttributeValue(referralAttribute)
	return url, e.DN == "" && url != ""
}

// baseQuery only tests that an entry is there.
func baseQuery(base string) Query {
	return Query{Base: base, BaseOnly: true, Filter: anyEntry, Attributes: []string{noAttributes}}
}

// cursor is the progress of a query on one connection. Its cookie means nothing on another.
type cursor struct {
	Query
	pageSize uint32 // 0: not paged
	// tryUnpaged is set while the answer may yet fit in one page, and so needs no paging.
	// Most do, and OpenLDAP's dynlist leaves dynamic groups out of a paged search for a member.
	tryUnpaged bool
	cookie     []byte
	count      int
	done       bool
}

func newCursor(query Query, pageSize int) cursor {
	if query.PageSize > 0 {
		pageSize = min(pageSize, query.PageSize)
	}
	if query.BaseOnly || query.Sample || (query.SizeLimit > 0 && query.SizeLimit < pageSize) {
		return cursor{Query: query}
	}
	return cursor{Query: query, pageSize: uint32(pageSize)} //nolint:gosec // Validate keeps it within maxPageSize.
}

// searcher is what a cursor needs of a connection.
type searcher interface {
	Search(*ldap.SearchRequest) (*ldap.SearchResult, error)
}

// next reads one page, with all the values of each entry.
func (c *cursor) next(from searcher) ([]*ldap.Entry, error) {
	result, err := from.Search(c.request())
	limited := ldap.IsErrorAnyOf(err, ldap.LDAPResultSizeLimitExceeded, ldap.LDAPResultAdminLimitExceeded)
	switch {
	case c.QuickFilter != "" && c.cookie == nil && ldap.IsErrorWithCode(err, ldap.LDAPResultAdminLimitExceeded):
		c.QuickFilter = ""
		return c.next(from)
	case c.Sample && limited:
	case c.tryUnpaged && limited:
		c.tryUnpaged = false
		return c.next(from)
	case c.pageSize > 0 && c.cookie == nil && ldap.IsErrorWithCode(err, ldap.LDAPResultAdminLimitExceeded):
		// OpenLDAP's answer when it forbids paging, or pages this large. Without them most answers still fit.
		c.pageSize = 0
		return c.next(from)
	case err != nil:
		c.cookie = nil // An error ends the paged search.
		return nil, c.translate(err, result)
	}

	paging, paged := ldap.FindControl(result.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging)
	switch {
	case paged && len(paging.Cookie) > 0:
		c.cookie = paging.Cookie
	case !paged && c.cookie != nil:
		return nil, incompleteError("the server stopped paging before the end")
	default:
		c.cookie, c.done = nil, true
	}
	c.count += len(result.Entries)
	if c.done && c.count == 0 && c.pageSize > 0 && !c.tryUnpaged {
		// 389-ds answers a paged search under a missing base with success.
		base := cursor{Query: baseQuery(c.Base)}
		_, err := base.next(from)
		return nil, err
	}
	if c.SizeLimit > 0 && c.count > c.SizeLimit && !c.Sample {
		return nil, c.pastSizeLimit()
	}
	if !c.Sample {
		if err := completeRanges(from, result.Entries); err != nil {
			return nil, err
		}
	}
	for _, url := range result.Referrals {
		if c.WithReferrals {
			result.Entries = append(result.Entries, ldap.NewEntry("", map[string][]string{referralAttribute: {url}}))
		}
	}
	return result.Entries, nil
}

func (c *cursor) request() *ldap.SearchRequest {
	request := &ldap.SearchRequest{
		BaseDN: c.Base, Scope: ldap.ScopeWholeSubtree, Filter: cmp.Or(c.QuickFilter, c.Filter),
		Attributes: c.Attributes, Controls: c.Controls, DerefAliases: c.DerefAliases,
	}
	if c.BaseOnly {
		request.Scope = ldap.ScopeBaseObject
	}
	switch {
	case c.tryUnpaged:
		request.SizeLimit = int(c.pageSize)
	case c.pageSize > 0:
		request.Controls = append(slices.Clip(c.Controls), &ldap.ControlPaging{PagingSize: c.pageSize, Cookie: c.cookie})
	default:
		request.SizeLimit = c.SizeLimit
	}
	return request
}

// translate turns the results that callers act on into this package's errors.
func (c *cursor) translate(err error, partial *ldap.SearchResult) error {
	result, answered := resultOf(err)
	if !answered {
		return err
	}
	switch result.ResultCode {
	case ldap.LDAPResultNoSuchObject, ldap.LDAPResultInvalidDNSyntax, ldap.LDAPResultReferral:
		return fmt.Errorf("%w: %s", ErrNoSuchBase, describe(result))
	case ldap.LDAPResultSizeLimitExceeded:
		c.count += len(partial.Entries)
		if c.SizeLimit > 0 && c.count >= c.SizeLimit {
			return c.pastSizeLimit()
		}
		return fmt.Errorf("%w: the server's size limit ended the search after %d; "+
			"raise it for the bind account (OpenLDAP: size.prtotal=unlimited)", ErrTooMany, c.count)
	case ldap.LDAPResultAdminLimitExceeded:
		c.count += len(partial.Entries)
		return fmt.Errorf("%w: a limit on the entries that the server looks through ended the search after %d (LDAP result 11); "+
			"lift it for the bind account (389-ds: nsLookThroughLimit: -1; OpenLDAP: size.unchecked=unlimited)", ErrTooMany, c.count)
	default:
		return err
	}
}

func (c *cursor) pastSizeLimit() error {
	return fmt.Errorf("%w: more than %d match", ErrTooMany, c.SizeLimit)
}

// incompleteError says that the parts of an answer don't add up to a whole.
type incompleteError string

func (e incompleteError) Error() string { return string(e) }
