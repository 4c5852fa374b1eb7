package live

import (
	"context"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// This file finds all the entries that have an identifier, and with them its conflicts.

// holders has the people with an identifier, for each one that was searched for.
type holders map[holderKey][]*membership.Person

// A holderKey has one of its sides. Links compare values as the server does, and requests as ids are compared.
type holderKey struct {
	inLinks   membership.MatchKey
	attribute mapping.Attribute
	name      string
}

// holderKeys returns the keys under which an identifier is looked up.
func (l *Lookup) holderKeys(ident membership.Identifier, name string) []holderKey {
	keys := make([]holderKey, 0, 2)
	if l.rules.IsMemberValue(ident) {
		keys = append(keys, holderKey{inLinks: l.rules.MatchKeyOf(ident)})
	}
	if i := slices.IndexFunc(l.rules.LookupAttrs, ident.Attribute.Is); i >= 0 {
		keys = append(keys, holderKey{attribute: l.rules.LookupAttrs[i], name: name})
	}
	return keys
}

func (h holders) of(key membership.MatchKey) []*membership.Person { return h[holderKey{inLinks: key}] }

// holderSearches completes batch, and returns the searches that fill known with
// everybody who has one of the identifiers. It skips those that are known already.
func (l *Lookup) holderSearches(identifiers []membership.Identifier, known holders,
	read func(*ldap.Entry) *membership.Person, batch batchSearch,
) []search {
	asked := make(set.Set[holderKey], len(identifiers))
	for _, ident := range identifiers {
		before := len(asked)
		for _, key := range l.holderKeys(ident, directory.Fold(ident.Value)) {
			if _, isKnown := known[key]; !isKnown {
				known[key] = nil
				asked.Add(key)
			}
		}
		if len(asked) > before {
			batch.anyOf = append(batch.anyOf, l.rules.CaseExact.AnyCase(ident.Attribute, ident.Value))
		}
	}
	// Each base returns only its share of a batch, so more bases allow a larger one.
	batch.area, batch.size = l.rules.PeopleArea, min(batch.size*len(l.rules.PeopleArea.Bases), groupBatch)
	type holding struct {
		key holderKey
		dn  string
	}
	seen := set.Set[holding]{}
	batch.visit = func(e *ldap.Entry) {
		p := read(e)
		if p == nil {
			return
		}
		for _, ident := range p.Identifiers {
			for _, key := range l.holderKeys(ident, ident.Name()) {
				if asked.Has(key) && seen.Add(holding{key, p.DN}) {
					known[key] = append(known[key], p)
				}
			}
		}
	}
	return batch.searchesByID()
}

// rivalSearches returns the searches for the people with the identifiers, and where they will be.
// These are read without their names, so the rest of the lookup must not see them.
func (l *Lookup) rivalSearches(identifiers []membership.Identifier) ([]search, holders) {
	rivals := maps.Clone(l.holders)
	batch := batchSearch{purpose: "people with the same id", size: conflictBatch, attributes: l.rules.ConflictAttrs}
	return l.holderSearches(identifiers, rivals, l.rules.Person, batch), rivals
}

func (l *Lookup) uniqueValues(e *membership.Entry) []membership.Identifier {
	return slices.DeleteFunc(slices.Clone(e.Identifiers), func(ident membership.Identifier) bool { return !l.rules.IsUniqueValue(ident) })
}

// FindPersonConflicts searches for others whom the people's ids or member values fit.
func (l *Lookup) FindPersonConflicts(ctx context.Context, people []*membership.Person) error {
	var ids []string
	var values []membership.Identifier
	for _, p := range people {
		ids, values = append(ids, mapping.TrimID(p.StoredID)), append(values, l.uniqueValues(&p.Entry)...)
	}
	searches, rivals := l.rivalSearches(append(l.rules.LookupValues(ids), values...))
	if err := l.run(ctx, searches...); err != nil {
		return err
	}
	for _, p := range people {
		l.rules.FindConflicts(p, l.named(rivals, p.ID), func(ident membership.Identifier) []*membership.Person { return rivals.of(l.rules.MatchKeyOf(ident)) })
	}
	return nil
}

// PeopleWithNames returns the people that each of the names matches.
func (l *Lookup) PeopleWithNames(ctx context.Context, names []string) ([][]*membership.Person, error) {
	searches, rivals := l.rivalSearches(l.rules.LookupValues(names))
	if err := l.run(ctx, searches...); err != nil {
		return nil, err
	}
	people := make([][]*membership.Person, len(names))
	for i, name := range names {
		people[i] = l.named(rivals, name)
	}
	return people, nil
}

// named returns the known people who have a name in any lookup attribute.
func (l *Lookup) named(known holders, name string) (people []*membership.Person) {
	for _, attribute := range l.rules.LookupAttrs {
		for _, p := range known[holderKey{attribute: attribute, name: directory.Fold(name)}] {
			people = membership.WithPerson(people, p)
		}
	}
	return people
}

// groupHolderSearches returns the searches that fill groupHolders for the identifiers. It skips those that are known already.
func (l *Lookup) groupHolderSearches(identifiers []membership.Identifier) (searches []search) {
	asked := set.Set[membership.MatchKey]{}
	var filters []mapping.Filter
	for _, ident := range identifiers {
		key := l.rules.MatchKeyOf(ident)
		if _, isKnown := l.groupHolders[key]; !isKnown {
			l.groupHolders[key] = nil
			asked.Add(key)
			filters = append(filters, l.rules.CaseExact.AnyCase(ident.Attribute, ident.Value))
		}
	}
	for _, s := range l.rules.EntrySources {
		visit := func(e *ldap.Entry) {
			g := l.group(s, e)
			for _, ident := range g.Identifiers {
				if key := l.rules.MatchKeyOf(ident); asked.Has(key) {
					l.groupHolders[key] = append(l.groupHolders[key], g)
				}
			}
		}
		searches = append(searches, batchSearch{"groups by a value", s.Area, filters, groupBatch, s.GroupAttrs, visit}.searches()...)
	}
	return searches
}

// readGroupHolders reads the groups that have the values of those references that are no DNs, with their conflicts.
func (l *Lookup) readGroupHolders(ctx context.Context, references []membership.Reference) error {
	var identifiers []membership.Identifier
	for _, r := range references {
		if !r.Link.HoldsDN() {
			identifiers = append(identifiers, r.Identifier())
		}
	}
	if err := l.run(ctx, l.groupHolderSearches(identifiers)...); err != nil {
		return err
	}
	var found []*membership.Group
	for _, r := range references {
		found = append(found, l.groupHolders[r.MatchKey]...)
	}
	return l.findContested(ctx, found)
}

// findContested searches for other entries with the groups' identifiers.
func (l *Lookup) findContested(ctx context.Context, groups []*membership.Group) error {
	var values []membership.Identifier
	for _, g := range groups {
		values = append(values, l.uniqueValues(&g.Entry)...)
	}
	if len(values) == 0 {
		return nil
	}
	searches, rivals := l.rivalSearches(values)
	if err := l.run(ctx, append(searches, l.groupHolderSearches(values)...)...); err != nil {
		return err
	}
	for _, g := range groups {
		l.rules.FindContested(g, func(ident membership.Identifier) ([]*membership.Person, []*membership.Group) {
			key := l.rules.MatchKeyOf(ident)
			return rivals.of(key), l.groupHolders[key]
		})
	}
	return nil
}
