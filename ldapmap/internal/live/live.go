package live

import (
	"context"
	"slices"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// maxLiveDepth ends a walk that takes a search for every level.
const maxLiveDepth = 2_000

// Lookup gives the walker its entries by searching, for one lookup. It remembers
// what it has read, so that no entry is made twice.
type Lookup struct {
	*Searcher
	rules  *membership.Rules
	exact  membership.CaseExact
	claims *sharedClaims
	untidy *membership.Untidy

	began     time.Time
	notBefore time.Time
	readAt    time.Time // of the oldest thing that was relied on

	people map[dn.Key][]*membership.Person
	groups map[dn.Key][]*membership.Group
	// holders has everybody with a term, for the terms that were searched for.
	holders map[membership.Mark][]*membership.Person
	// mirrorHidden says that the user's memberOf has turned out not to show their groups.
	mirrorHidden bool
}

func (r *Resolver) NewLookup(ctx context.Context, through *Searcher, notBefore time.Time) (*Lookup, error) {
	began := time.Now()
	exact, err := r.schema.caseExact(ctx, through)
	if err != nil {
		return nil, err
	}
	l := Lookup{Searcher: through, exact: exact, claims: r.claims, untidy: r.Untidy, began: began, notBefore: notBefore}
	return l.anew(r.Rules), nil
}

// anew returns a lookup on the same terms that has read nothing, and goes by these rules.
func (l *Lookup) anew(r *membership.Rules) *Lookup {
	return &Lookup{
		Searcher: l.Searcher, rules: r, exact: l.exact, claims: l.claims, untidy: l.untidy,
		began: l.began, notBefore: l.notBefore, readAt: l.began,
		people: map[dn.Key][]*membership.Person{}, groups: map[dn.Key][]*membership.Group{}, holders: map[membership.Mark][]*membership.Person{},
	}
}

func (l *Lookup) walker() membership.Walker {
	return membership.Walker{Entries: l, Rules: l.rules, Untidy: l.untidy, MaxDepth: maxLiveDepth, Now: l.began}
}

func (l *Lookup) ascend(ctx context.Context, who directory.UserRef) (membership.Ascent, error) {
	found, err := l.walker().Ascend(ctx, who)
	if err != nil || found.Profile.Nobody != "" {
		return found, err
	}
	return found, l.checkBases(ctx)
}

func (l *Lookup) members(ctx context.Context, groupID string) ([]directory.Member, error) {
	members, err := l.walker().Members(ctx, groupID)
	if err != nil {
		return nil, err
	}
	return members, l.checkBases(ctx)
}

// checkBases fails if a base that the walk had no cause to search is missing.
// No DN lies within a mistyped base, so the answer would just be shorter.
func (l *Lookup) checkBases(ctx context.Context) error {
	var searches []Search
	for _, b := range l.rules.SearchBases {
		if l.searched.Add(b.Name) {
			query := pool.Query{Base: b.Name, BaseOnly: true, Filter: anyEntry, Attributes: membership.NoAttributes}
			searches = append(searches, Search{query, "a base of the mapping", func(*ldap.Entry) {}})
		}
	}
	return l.Run(ctx, searches...)
}

// person returns the one person of an entry, or nil if it has no id.
func (l *Lookup) person(from *ldap.Entry) *membership.Person {
	p := l.rules.Person(from)
	if p == nil {
		return nil
	}
	for _, known := range l.people[p.Key] {
		if known.DN == p.DN {
			return known
		}
	}
	l.people[p.Key] = append(l.people[p.Key], p)
	return p
}

// group returns the one group of an entry in a source.
func (l *Lookup) group(s *membership.Source, from *ldap.Entry) *membership.Group {
	g := s.Group(from)
	for _, known := range l.groups[g.Key] {
		if known.Claimant() == g.Claimant() {
			return known
		}
	}
	l.groups[g.Key] = append(l.groups[g.Key], g)
	return g
}

// groupsMatching returns the searches that add to found a source's groups that match any of the filters.
func (l *Lookup) groupsMatching(purpose string, s *membership.Source, filters []mapping.Filter, found *[]*membership.Group) []Search {
	take := func(e *ldap.Entry) { *found = append(*found, l.group(s, e)) }
	searches := Question{purpose, s.Groups, filters, groupBatch, s.OfGroup, take}.Searches()
	for i := range searches {
		searches[i].Dynamic = l.rules.Preset != mapping.ActiveDirectory
	}
	return searches
}

func (l *Lookup) GroupsAt(ctx context.Context, references []membership.Reference) ([]*membership.Group, error) {
	var found []*membership.Group
	for _, s := range l.rules.EntrySources {
		groups, err := l.groupsIn(ctx, s, s.Groups, references)
		if err != nil {
			return nil, err
		}
		found = append(found, groups...)
	}
	return found, nil
}

// groupsIn returns the groups that the references name, in a part of one source's area.
func (l *Lookup) groupsIn(ctx context.Context, s *membership.Source, within membership.Area, references []membership.Reference) ([]*membership.Group, error) {
	isOurs := func(g *membership.Group) bool { return g.Source == s }
	unread := slices.DeleteFunc(slices.Clone(references), func(r membership.Reference) bool {
		return slices.ContainsFunc(l.groups[r.Key()], func(g *membership.Group) bool { return isOurs(g) && g.DN == r.Value })
	})
	take := func(e *ldap.Entry) { l.group(s, e) }
	if err := l.locate(ctx, Question{"groups by DN", within, nil, groupBatch, s.OfGroup, take}, unread); err != nil {
		return nil, err
	}
	var found []*membership.Group
	for _, r := range references {
		for _, g := range membership.Meant(r, l.groups[r.Key()]) {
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
func (l *Lookup) locate(ctx context.Context, q Question, references []membership.Reference) error {
	missing := map[dn.Key]bool{}
	for _, r := range references {
		if r.Link.HoldsDN() && q.Area.Covers(r.Key()) {
			missing[r.Key()] = true
		}
	}
	take := q.Take
	q.Take = func(e *ldap.Entry) {
		key := l.rules.Matching.Key(e.DN)
		if _, wanted := missing[key]; wanted {
			missing[key] = false
			take(e)
		}
	}
	for _, filterFor := range []func(string) mapping.Filter{l.rules.Preset.DNAttribute().Equals, RDNFilter} {
		under, seen := map[membership.Base][]mapping.Filter{}, set.Set[string]{}
		for _, r := range references {
			if missing[r.Key()] && seen.Add(r.Value) {
				b, _ := membership.BaseOf(q.Area.Bases, r.Key())
				under[b] = append(under[b], filterFor(r.Value))
			}
		}
		var searches []Search
		for _, b := range q.Area.Bases {
			part := q
			part.Area.Bases, part.AnyOf = []membership.Base{b}, under[b]
			searches = append(searches, part.Searches()...)
		}
		if err := l.Run(ctx, searches...); err != nil {
			return err
		}
	}
	return nil
}

func RDNFilter(name string) mapping.Filter {
	var filters []mapping.Filter
	for _, part := range dn.Leaf(name) {
		filters = append(filters, mapping.Attribute(part.Attribute).Equals(part.Value))
	}
	return mapping.And(filters...)
}
