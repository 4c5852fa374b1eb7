package live

import (
	"context"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// Options are what a Resolver is made from.
type Options struct {
	Pool   *pool.Pool
	Rules  *membership.Rules
	Untidy *membership.Untidy
	// Timeout bounds one lookup.
	Timeout time.Duration
	// SideBySide is the most searches that one lookup runs at once.
	SideBySide int
	// ShareFor is how long one lookup may rely on the claims that another has read.
	ShareFor time.Duration
}

// Resolver holds what all the lookups in one directory share. It is safe for concurrent use.
type Resolver struct {
	Options
	schema *schema
	claims *sharedClaims
}

// NewResolver returns at once: the schema is read by the first lookup that needs it.
func NewResolver(options Options) *Resolver {
	return &Resolver{Options: options, schema: newSchema(options.Rules), claims: newSharedClaims(options.ShareFor)}
}

// CaseExact returns those of the mapping's attributes that the server compares case-sensitively.
func (r *Resolver) CaseExact(ctx context.Context, through *Searcher) (membership.CaseExact, error) {
	return r.schema.caseExact(ctx, through)
}

// Profile returns the person that a spelling names, with their groups. That it
// names nobody is an answer, not an error. Nothing read before notBefore is used.
func (r *Resolver) Profile(ctx context.Context, who directory.UserRef, notBefore time.Time) (directory.Fact[directory.Profile], error) {
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	lookup, err := r.NewLookup(ctx, r.NewSearcher(ForLogin), notBefore)
	if err != nil {
		return directory.Fact[directory.Profile]{}, err
	}
	found, err := lookup.ascend(ctx, who)
	if err != nil {
		return directory.Fact[directory.Profile]{}, err
	}
	return directory.Fact[directory.Profile]{Value: found.Profile, ReadAt: lookup.readAt}, nil
}

// Members returns the members of a group. There are none if no group is published under that id.
func (r *Resolver) Members(ctx context.Context, groupID string) (directory.Fact[[]directory.Member], error) {
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	lookup, err := r.NewLookup(ctx, r.NewSearcher(InBulk), time.Now())
	if err != nil {
		return directory.Fact[[]directory.Member]{}, err
	}
	members, err := lookup.members(ctx, groupID)
	if err != nil {
		return directory.Fact[[]directory.Member]{}, err
	}
	return directory.Fact[[]directory.Member]{Value: members, ReadAt: lookup.readAt}, nil
}
