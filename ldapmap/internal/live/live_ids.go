package live

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// This file finds entries by their ids. A server overlooks more than ids do,
// such as spaces and compatibility forms, so what it finds is compared again.

// maxNamed is the size limit of the search for a user. It leaves room for
// ended accounts, and for entries that only the server takes for a match.
const maxNamed = 50

func (l *Lookup) PeopleNamed(ctx context.Context, readings []string) ([]*membership.Person, error) {
	var named []*membership.Person
	isReading := func(t membership.Term) bool {
		return l.rules.Names(t) && slices.ContainsFunc(readings, func(r string) bool { return directory.Compare(r, t.Value) == 0 })
	}
	read := func(e *ldap.Entry) *membership.Person {
		p := l.person(e)
		if p != nil && slices.ContainsFunc(p.Terms, isReading) {
			p.Values = l.rules.ValueGroups(e, (*membership.Source).ValueGroup)
			named = append(named, p)
		}
		return p
	}
	q := Question{Purpose: "the user", Batch: groupBatch, Attributes: l.rules.OfUser}
	searches := l.holding(l.rules.TermsFor(readings), l.holders, read, q)
	for i := range searches {
		searches[i].SizeLimit = maxNamed
	}
	err := l.Run(ctx, searches...)
	if errors.Is(err, pool.ErrTooMany) {
		return nil, membership.ErrTooManyNamed
	}
	return named, err
}

// holding completes a question, and returns the searches that fill holders
// with everybody who has one of the terms. Terms in it already are left out.
func (l *Lookup) holding(terms []membership.Term, holders map[membership.Mark][]*membership.Person, read func(*ldap.Entry) *membership.Person, q Question) []Search {
	asked := make(set.Set[membership.Mark], len(terms))
	for _, t := range terms {
		m := l.rules.MarkOf(t)
		if _, known := holders[m]; !known {
			holders[m] = nil
			asked.Add(m)
			q.AnyOf = append(q.AnyOf, l.exact.AnyCase(t.Attribute, t.Value))
		}
	}
	// Every base is asked, and each brings only its part of a batch.
	q.Area, q.Batch = l.rules.PeopleArea, min(q.Batch*len(l.rules.PeopleArea.Bases), groupBatch)
	q.Take = func(e *ldap.Entry) {
		p := read(e)
		if p == nil {
			return
		}
		for _, t := range p.Terms {
			if m := l.rules.MarkOf(t); asked.Has(m) {
				holders[m] = membership.WithPerson(holders[m], p)
			}
		}
	}
	return q.Searches()
}

func (l *Lookup) VetPeople(ctx context.Context, people []*membership.Person) error {
	var terms []membership.Term
	for _, p := range people {
		terms = append(terms, p.IDTerm)
		for _, t := range p.Terms {
			if l.rules.Holds(t) {
				terms = append(terms, t)
			}
		}
	}
	// Those found here come without their names, so they are kept from the rest of the lookup.
	holders := maps.Clone(l.holders)
	q := Question{Purpose: "people with the same id", Batch: namesakeBatch, Attributes: l.rules.OfNamesake}
	if err := l.Run(ctx, l.holding(terms, holders, l.rules.Person, q)...); err != nil {
		return err
	}
	for _, p := range people {
		l.rules.Vet(p, func(t membership.Term) []*membership.Person { return holders[l.rules.MarkOf(t)] })
	}
	return nil
}

func (l *Lookup) GroupsWithID(ctx context.Context, id string) ([]*membership.Group, error) {
	if s := l.rules.KeeperOf(id); s != nil {
		if g := s.ValueGroup(s.StoredAs(id)); g != nil && g.HiddenBy == membership.Published {
			return []*membership.Group{g}, nil
		}
		return nil, nil
	}
	var groups []*membership.Group
	claims, err := l.readClaims(ctx, map[string]string{directory.Fold(id): id}, func(s *membership.Source) membership.Attributes { return s.OfGroup },
		func(s *membership.Source, e *ldap.Entry) *membership.Group {
			groups = append(groups, l.group(s, e))
			return groups[len(groups)-1]
		})
	found := claims[directory.Fold(id)]
	groups = slices.DeleteFunc(set.Set[*membership.Group]{}.Admit(groups), func(g *membership.Group) bool { return !found.Includes(g) })
	for _, g := range groups {
		g.Claim = found
	}
	return groups, err
}

func (l *Lookup) VetGroups(ctx context.Context, groups []*membership.Group) error {
	groups = slices.DeleteFunc(slices.Clone(groups), func(g *membership.Group) bool {
		return g.HiddenBy != membership.Published || g.Source.FromAttribute != ""
	})
	unknown := map[string]string{}
	for _, g := range groups {
		id := directory.Fold(g.ID)
		// Without a publish_filter, a claim that lacks the group is older than the group.
		known, ok := l.claims.get(id, l.began, l.notBefore)
		if !ok || g.Source.PublishFilter == "" && !known.Value.Includes(g) {
			unknown[id] = g.ID
			continue
		}
		g.Claim = known.Value
		if known.ReadAt.Before(l.readAt) {
			l.readAt = known.ReadAt
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	claims, err := l.readClaims(ctx, unknown, func(s *membership.Source) membership.Attributes { return s.OfClaimant }, (*membership.Source).Group)
	if err != nil {
		return err
	}
	for _, g := range groups {
		id := directory.Fold(g.ID)
		if _, wasRead := unknown[id]; !wasRead {
			continue
		}
		if g.Claim = claims[id]; g.Source.PublishFilter == "" && !g.Claim.Includes(g) {
			// It is gone since, or the server won't search by its id: then nothing shows that the id is unique.
			l.untidy.Unsearchable(g)
		}
	}
	return nil
}

// readClaims asks every source for the groups that it would publish under the
// ids, which are keyed by their folded form, as the result is.
func (l *Lookup) readClaims(ctx context.Context, ids map[string]string, wanted func(*membership.Source) membership.Attributes,
	read func(*membership.Source, *ldap.Entry) *membership.Group,
) (map[string]membership.Claim, error) {
	claims := make(map[string]membership.Claim, len(ids))
	sorted := slices.Sorted(maps.Values(ids))
	var searches []Search
	for _, s := range l.rules.EntrySources {
		var filters []mapping.Filter
		for _, id := range sorted {
			if stored := s.StoredAs(id); stored != "" && s.Hides(id) == membership.Published {
				filters = append(filters, s.IDFilter(stored, l.exact))
			}
		}
		take := func(e *ldap.Entry) {
			if g := read(s, e); g.HiddenBy == membership.Published {
				if id := directory.Fold(g.ID); !claims[id].Includes(g) {
					claims[id] = append(claims[id], g.Claimant())
				}
			}
		}
		searches = append(searches, Question{"published groups by id", s.Publishable, filters, groupBatch, wanted(s), take}.Searches()...)
	}
	if err := l.Run(ctx, searches...); err != nil {
		return nil, err
	}
	for id := range ids {
		l.claims.put(id, directory.Fact[membership.Claim]{Value: claims[id], ReadAt: l.began})
	}
	return claims, nil
}
