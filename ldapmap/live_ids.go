package ldapmap

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
)

// This file finds entries by their ids. A server overlooks more than ids do,
// such as spaces and compatibility forms, so what it finds is compared again.

// maxNamed is the size limit of the search for a user. It leaves room for
// ended accounts, and for entries that only the server takes for a match.
const maxNamed = 50

func (l *live) peopleNamed(ctx context.Context, readings []string) ([]*person, error) {
	var named []*person
	isReading := func(t term) bool {
		return l.rules.names(t) && slices.ContainsFunc(readings, func(r string) bool { return directory.Compare(r, t.value) == 0 })
	}
	read := func(e *ldap.Entry) *person {
		p := l.person(e)
		if p != nil && slices.ContainsFunc(p.terms, isReading) {
			p.values = l.rules.valueGroups(e, (*source).valueGroup)
			named = append(named, p)
		}
		return p
	}
	q := question{purpose: "the user", batch: groupBatch, attributes: l.rules.ofUser}
	searches := l.holding(l.rules.termsFor(readings), l.holders, read, q)
	for i := range searches {
		searches[i].SizeLimit = maxNamed
	}
	err := l.run(ctx, searches...)
	if errors.Is(err, pool.ErrTooMany) {
		return nil, errTooManyNamed
	}
	return named, err
}

// holding completes a question, and returns the searches that fill holders
// with everybody who has one of the terms. Terms in it already are left out.
func (l *live) holding(terms []term, holders map[mark][]*person, read func(*ldap.Entry) *person, q question) []search {
	asked := make(set[mark], len(terms))
	for _, t := range terms {
		m := l.rules.markOf(t)
		if _, known := holders[m]; !known {
			holders[m] = nil
			asked.add(m)
			q.anyOf = append(q.anyOf, l.exact.anyCase(t.attribute, t.value))
		}
	}
	// Every base is asked, and each brings only its part of a batch.
	q.area, q.batch = l.rules.people, min(q.batch*len(l.rules.people.bases), groupBatch)
	q.take = func(e *ldap.Entry) {
		p := read(e)
		if p == nil {
			return
		}
		for _, t := range p.terms {
			if m := l.rules.markOf(t); asked.has(m) {
				holders[m] = withPerson(holders[m], p)
			}
		}
	}
	return q.searches()
}

func withPerson(people []*person, p *person) []*person {
	if slices.ContainsFunc(people, func(other *person) bool { return other.name == p.name }) {
		return people
	}
	return append(people, p)
}

func (l *live) vetPeople(ctx context.Context, people []*person) error {
	var terms []term
	for _, p := range people {
		terms = append(terms, p.idTerm)
		for _, t := range p.terms {
			if l.rules.holds(t) {
				terms = append(terms, t)
			}
		}
	}
	// Those found here come without their names, so they are kept from the rest of the lookup.
	holders := maps.Clone(l.holders)
	q := question{purpose: "people with the same id", batch: namesakeBatch, attributes: l.rules.ofNamesake}
	if err := l.run(ctx, l.holding(terms, holders, l.rules.person, q)...); err != nil {
		return err
	}
	for _, p := range people {
		l.rules.vet(p, func(t term) []*person { return holders[l.rules.markOf(t)] })
	}
	return nil
}

func (l *live) groupsWithID(ctx context.Context, id string) ([]*group, error) {
	if s := l.rules.keeperOf(id); s != nil {
		if g := s.valueGroup(s.storedAs(id)); g != nil && g.hiddenBy == published {
			return []*group{g}, nil
		}
		return nil, nil
	}
	var groups []*group
	claims, err := l.readClaims(ctx, map[string]string{directory.Fold(id): id}, func(s *source) attributes { return s.ofGroup },
		func(s *source, e *ldap.Entry) *group {
			groups = append(groups, l.group(s, e))
			return groups[len(groups)-1]
		})
	found := claims[directory.Fold(id)]
	groups = slices.DeleteFunc(set[*group]{}.admit(groups), func(g *group) bool { return !found.includes(g) })
	for _, g := range groups {
		g.claim = found
	}
	return groups, err
}

func (l *live) vetGroups(ctx context.Context, groups []*group) error {
	groups = slices.DeleteFunc(slices.Clone(groups), func(g *group) bool {
		return g.hiddenBy != published || g.source.FromAttribute != ""
	})
	unknown := map[string]string{}
	for _, g := range groups {
		id := directory.Fold(g.ID)
		// Without a publish_filter, a claim that lacks the group is older than the group.
		known, ok := l.claims.get(id, l.began, l.notBefore)
		if !ok || g.source.PublishFilter == "" && !known.Value.includes(g) {
			unknown[id] = g.ID
			continue
		}
		g.claim = known.Value
		if known.ReadAt.Before(l.readAt) {
			l.readAt = known.ReadAt
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	claims, err := l.readClaims(ctx, unknown, func(s *source) attributes { return s.ofClaimant }, (*source).group)
	if err != nil {
		return err
	}
	for _, g := range groups {
		id := directory.Fold(g.ID)
		if _, wasRead := unknown[id]; !wasRead {
			continue
		}
		if g.claim = claims[id]; g.source.PublishFilter == "" && !g.claim.includes(g) {
			// It is gone since, or the server won't search by its id: then nothing shows that the id is unique.
			l.untidy.unsearchable(g)
		}
	}
	return nil
}

// readClaims asks every source for the groups that it would publish under the
// ids, which are keyed by their folded form, as the result is.
func (l *live) readClaims(ctx context.Context, ids map[string]string, wanted func(*source) attributes,
	read func(*source, *ldap.Entry) *group,
) (map[string]claim, error) {
	claims := make(map[string]claim, len(ids))
	sorted := slices.Sorted(maps.Values(ids))
	var searches []search
	for _, s := range l.rules.entrySources {
		var filters []mapping.Filter
		for _, id := range sorted {
			if stored := s.storedAs(id); stored != "" && s.hides(id) == published {
				filters = append(filters, s.idFilter(stored, l.exact))
			}
		}
		take := func(e *ldap.Entry) {
			if g := read(s, e); g.hiddenBy == published {
				if id := directory.Fold(g.ID); !claims[id].includes(g) {
					claims[id] = append(claims[id], g.claimant())
				}
			}
		}
		searches = append(searches, question{"published groups by id", s.publishable, filters, groupBatch, wanted(s), take}.searches()...)
	}
	if err := l.run(ctx, searches...); err != nil {
		return nil, err
	}
	for id := range ids {
		l.claims.put(id, directory.Fact[claim]{Value: claims[id], ReadAt: l.began})
	}
	return claims, nil
}
