// Package live answers by searching the directory. A [Resolver] starts a [Lookup]
// for each request, which supplies the walker of package membership with entries
// and sends every search through a [Searcher].
//
// [Resolver.Explain] records such a lookup, and puts it into an operator's words.
package live

import (
	"context"
	"sync/atomic"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// Options are what a Resolver is made from.
type Options struct {
	Pool      *pool.Pool
	Mapping   mapping.Config
	Anomalies *membership.AnomalyLog
	// Timeout bounds one lookup.
	Timeout time.Duration
	// Concurrency is the most searches that one lookup runs at once.
	Concurrency int
}

// Resolver holds what all the lookups in one directory share. It is safe for concurrent use.
type Resolver struct {
	Options
	schema atomic.Pointer[schema] // nil until it has been read
	// unsearchable has, for each source, the DNs of the groups that no search by a member finds; nil until that is known.
	unsearchable []atomic.Pointer[[]string]
	groups       sharedGroups
}

// NewResolver returns at once: the schema is read by the first lookup.
func NewResolver(options Options) *Resolver {
	return &Resolver{Options: options, unsearchable: make([]atomic.Pointer[[]string], len(options.Mapping.Groups))}
}

// Rules returns the mapping, compiled for the way in which the directory's servers compare values.
func (r *Resolver) Rules(ctx context.Context, searcher *Searcher) (*membership.Rules, error) {
	if r.schema.Load() == nil {
		read, err := readSchema(ctx, searcher, r.Mapping)
		if err != nil {
			return nil, err
		}
		r.schema.CompareAndSwap(nil, read)
	}
	return r.schema.Load().rules, nil
}

// lookUp does the work of one lookup, within its time.
func (r *Resolver) lookUp(ctx context.Context, priority Priority, timeout time.Duration, work func(context.Context, *Lookup) error) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	lookup, err := r.NewLookup(ctx, r.NewSearcher(priority))
	if err != nil {
		return err
	}
	return work(ctx, lookup)
}

// Profile returns the person that who names, with their groups. That it names nobody is an answer, not an error.
func (r *Resolver) Profile(ctx context.Context, who directory.UserRef) (profile directory.Profile, err error) {
	err = r.lookUp(ctx, Interactive, r.Timeout, func(ctx context.Context, l *Lookup) error {
		found, err := l.resolve(ctx, who)
		if err == nil {
			profile = found.Profile
			r.groups.detach(&profile)
		}
		return err
	})
	return profile, err
}

// Members returns the members of a group. There are none if no group is published under that id.
func (r *Resolver) Members(ctx context.Context, groupID string) (*directory.MemberList, error) {
	var members []directory.Member
	err := r.lookUp(ctx, Bulk, r.Timeout, func(ctx context.Context, l *Lookup) (err error) {
		members, err = l.members(ctx, groupID)
		return err
	})
	if err != nil {
		return nil, err
	}
	// Copies, or the list would hold on to all that the lookup has read.
	for i, member := range members {
		members[i].Person = new(*member.Person)
	}
	return directory.NewMemberList(members), nil
}

// Namesakes returns the accounts here that the ids of another directory's members fit.
func (r *Resolver) Namesakes(ctx context.Context, of *directory.MemberList) (namesakes *directory.MemberList, err error) {
	err = r.lookUp(ctx, Bulk, r.Timeout, func(ctx context.Context, l *Lookup) (err error) {
		namesakes, err = l.walker().Namesakes(ctx, of)
		return err
	})
	return namesakes, err
}

// Withhold logs and counts a person whose id is shared with another directory.
func (r *Resolver) Withhold(id string) { r.Anomalies.Namesake(id) }

// CheckBases fails unless a server shows every base of the mapping.
func (r *Resolver) CheckBases(ctx context.Context) error {
	return r.lookUp(ctx, Interactive, r.Timeout, func(ctx context.Context, l *Lookup) error { return l.checkBases(ctx) })
}
