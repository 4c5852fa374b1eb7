package ldapmap

import (
	"context"
	"slices"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
)

// maxLiveDepth ends a walk that takes a search for every level.
const maxLiveDepth = 2_000

// live gives the walker its entries by searching, for one lookup. It remembers
// what it has read, so that no entry is made twice.
type live struct {
	*searcher
	rules  *rules
	exact  caseExact
	claims *sharedClaims
	untidy *untidy

	began     time.Time
	notBefore time.Time
	readAt    time.Time // of the oldest thing that was relied on

	people map[dn.Key][]*person
	groups map[dn.Key][]*group
	// holders has everybody with a term, for the terms that were searched for.
	holders map[mark][]*person
	// mirrorHidden says that the user's memberOf has turned out not to show their groups.
	mirrorHidden bool
}

func (d *Directory) newLive(ctx context.Context, through *searcher, notBefore time.Time) (*live, error) {
	began := time.Now()
	exact, err := d.schema.caseExact(ctx, through)
	if err != nil {
		return nil, err
	}
	l := live{searcher: through, exact: exact, claims: d.claims, untidy: d.untidy, began: began, notBefore: notBefore}
	return l.anew(d.rules), nil
}

// anew returns a lookup on the same terms that has read nothing, and goes by these rules.
func (l *live) anew(r *rules) *live {
	return &live{
		searcher: l.searcher, rules: r, exact: l.exact, claims: l.claims, untidy: l.untidy,
		began: l.began, notBefore: l.notBefore, readAt: l.began,
		people: map[dn.Key][]*person{}, groups: map[dn.Key][]*group{}, holders: map[mark][]*person{},
	}
}

func (l *live) walker() walker {
	return walker{entries: l, rules: l.rules, untidy: l.untidy, maxDepth: maxLiveDepth, now: l.began}
}

func (l *live) ascend(ctx context.Context, who directory.UserRef) (ascent, error) {
	found, err := l.walker().ascend(ctx, who)
	if err != nil || found.profile.Nobody != "" {
		return found, err
	}
	return found, l.checkBases(ctx)
}

func (l *live) members(ctx context.Context, groupID string) ([]directory.Member, error) {
	members, err := l.walker().members(ctx, groupID)
	if err != nil {
		return nil, err
	}
	return members, l.checkBases(ctx)
}

// checkBases fails if a base that the walk had no cause to search is missing.
// No DN lies within a mistyped base, so the answer would just be shorter.
func (l *live) checkBases(ctx context.Context) error {
	var searches []search
	for _, b := range l.rules.bases {
		if l.searched.add(b.name) {
			query := pool.Query{Base: b.name, BaseOnly: true, Filter: anyEntry, Attributes: noAttributes}
			searches = append(searches, search{query, "a base of the mapping", func(*ldap.Entry) {}})
		}
	}
	return l.run(ctx, searches...)
}

// person returns the one person of an entry, or nil if it has no id.
func (l *live) person(from *ldap.Entry) *person {
	p := l.rules.person(from)
	if p == nil {
		return nil
	}
	for _, known := range l.people[p.key] {
		if known.name == p.name {
			return known
		}
	}
	l.people[p.key] = append(l.people[p.key], p)
	return p
}

// group returns the one group of an entry in a source.
func (l *live) group(s *source, from *ldap.Entry) *group {
	g := s.group(from)
	for _, known := range l.groups[g.key] {
		if known.claimant() == g.claimant() {
			return known
		}
	}
	l.groups[g.key] = append(l.groups[g.key], g)
	return g
}

// groupsMatching returns the searches that add to found a source's groups that match any of the filters.
func (l *live) groupsMatching(purpose string, s *source, filters []mapping.Filter, found *[]*group) []search {
	take := func(e *ldap.Entry) { *found = append(*found, l.group(s, e)) }
	searches := question{purpose, s.groups, filters, groupBatch, s.ofGroup, take}.searches()
	for i := range searches {
		searches[i].Dynamic = l.rules.Preset != mapping.ActiveDirectory
	}
	return searches
}

func (l *live) groupsAt(ctx context.Context, references []reference) ([]*group, error) {
	var found []*group
	for _, s := range l.rules.entrySources {
		groups, err := l.groupsIn(ctx, s, s.groups, references)
		if err != nil {
			return nil, err
		}
		found = append(found, groups...)
	}
	return found, nil
}

// groupsIn returns the groups that the references name, in a part of one source's area.
func (l *live) groupsIn(ctx context.Context, s *source, within area, references []reference) ([]*group, error) {
	isOurs := func(g *group) bool { return g.source == s }
	unread := slices.DeleteFunc(slices.Clone(references), func(r reference) bool {
		return slices.ContainsFunc(l.groups[r.key()], func(g *group) bool { return isOurs(g) && g.name == r.value })
	})
	take := func(e *ldap.Entry) { l.group(s, e) }
	if err := l.locate(ctx, question{"groups by DN", within, nil, groupBatch, s.ofGroup, take}, unread); err != nil {
		return nil, err
	}
	var found []*group
	for _, r := range references {
		for _, g := range meant(r, l.groups[r.key()]) {
			if isOurs(g) {
				found = append(found, g)
			}
		}
	}
	return found, nil
}

// locate answers a question about the entries with certain DNs, in batches.
// A filter on the DN itself needs no index. Not every server has one, so
// entries that it misses are tried by their RDN.
func (l *live) locate(ctx context.Context, q question, references []reference) error {
	missing := map[dn.Key]bool{}
	for _, r := range references {
		if r.link.HoldsDN() && q.area.covers(r.key()) {
			missing[r.key()] = true
		}
	}
	take := q.take
	q.take = func(e *ldap.Entry) {
		key := l.rules.matching.Key(e.DN)
		if _, wanted := missing[key]; wanted {
			missing[key] = false
			take(e)
		}
	}
	for _, filterFor := range []func(string) mapping.Filter{l.rules.Preset.DNAttribute().Equals, rdnFilter} {
		under, seen := map[base][]mapping.Filter{}, set[string]{}
		for _, r := range references {
			if missing[r.key()] && seen.add(r.value) {
				b, _ := baseOf(q.area.bases, r.key())
				under[b] = append(under[b], filterFor(r.value))
			}
		}
		var searches []search
		for _, b := range q.area.bases {
			part := q
			part.area.bases, part.anyOf = []base{b}, under[b]
			searches = append(searches, part.searches()...)
		}
		if err := l.run(ctx, searches...); err != nil {
			return err
		}
	}
	return nil
}

func rdnFilter(name string) mapping.Filter {
	var filters []mapping.Filter
	for _, part := range dn.Leaf(name) {
		filters = append(filters, mapping.Attribute(part.Attribute).Equals(part.Value))
	}
	return mapping.And(filters...)
}
