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

// This file finds entries by their ids. A server matches more loosely than ids
// do, ignoring spaces and compatibility forms, so what it finds is compared again.

// maxUserMatches is the size limit of the search for a user. It leaves room for
// ended accounts, and for entries that only the server takes for a match.
const maxUserMatches = 50

// PeopleNamed returns the people that match any of a user ref's candidates.
func (l *Lookup) PeopleNamed(ctx context.Context, candidates []string) ([]*membership.Person, error) {
	var named []*membership.Person
	isCandidate := func(ident membership.Identifier) bool {
		return l.rules.IsLookupValue(ident) && slices.ContainsFunc(candidates, func(candidate string) bool {
			return directory.Compare(candidate, mapping.TrimID(ident.Value)) == 0
		})
	}
	read := func(e *ldap.Entry) *membership.Person {
		p := l.person(e)
		if p != nil && slices.ContainsFunc(p.Identifiers, isCandidate) {
			p.ValueGroups = l.rules.ValueGroups(e, (*membership.Source).ValueGroup)
			named = append(named, p)
		}
		return p
	}
	batch := batchSearch{purpose: "the user", size: groupBatch, attributes: l.rules.UserAttrs}
	searches := l.holderSearches(l.rules.LookupValues(candidates), l.holders, read, batch)
	for i := range searches {
		searches[i].SizeLimit = maxUserMatches
	}
	err := l.run(ctx, searches...)
	if errors.Is(err, pool.ErrTooMany) {
		return nil, membership.ErrTooManyMatches
	}
	return named, err
}

// GroupsWithID returns the groups that would be published under an id.
func (l *Lookup) GroupsWithID(ctx context.Context, id string) ([]*membership.Group, error) {
	if g := l.valueGroupWithID(id); g != nil {
		return []*membership.Group{g}, nil
	}
	var groups []*membership.Group
	owners, err := l.readIDOwners(ctx, map[string]string{directory.Fold(id): id},
		func(s *membership.Source) membership.Attributes { return s.GroupAttrs },
		func(s *membership.Source, e *ldap.Entry) { groups = append(groups, l.group(s, e)) })
	found := owners[directory.Fold(id)]
	groups = slices.DeleteFunc(set.Set[*membership.Group]{}.AddAll(groups), func(g *membership.Group) bool { return !found.Includes(g) })
	for _, g := range groups {
		g.IDOwners = found
	}
	return groups, err
}

// FindGroupConflicts sets the groups' IDOwners and their aliases.
func (l *Lookup) FindGroupConflicts(ctx context.Context, groups []*membership.Group) error {
	var linked []string
	ids := make(map[string]string, len(groups))
	isEntry := func(g *membership.Group) bool {
		return g.HiddenBy == membership.NotHidden && g.Source.FromAttribute == ""
	}
	for _, g := range groups {
		if linked = append(linked, l.rules.LinkedIDs(g)...); isEntry(g) {
			ids[directory.Fold(g.ID)] = g.StoredSpelling()
		}
	}
	owners, hasGroup, err := l.readConflicts(ctx, ids, linked)
	if err != nil {
		return err
	}
	for _, g := range groups {
		if l.rules.FindAliases(g, hasGroup); !isEntry(g) {
			continue
		}
		if g.IDOwners = owners[directory.Fold(g.ID)]; g.Source.PublishFilter == "" && !g.IDOwners.Includes(g) {
			// It was just deleted, or the server won't search by its id. Either way the id may not be unique.
			l.anomalies.Unsearchable(g)
		}
	}
	return nil
}

// HasGroups searches for the groups with the ids.
func (l *Lookup) HasGroups(ctx context.Context, ids []string) (func(id string) bool, error) {
	_, hasGroup, err := l.readConflicts(ctx, map[string]string{}, ids)
	return hasGroup, err
}

// readConflicts reads the owners of ids, which it adds to, and in the same searches finds out which of the linked ids a group has.
func (l *Lookup) readConflicts(ctx context.Context, ids map[string]string, linked []string) (map[string]membership.IDOwners, func(id string) bool, error) {
	var values []*membership.Group
	for _, id := range linked {
		if g := l.valueGroupWithID(id); g != nil {
			values = append(values, g)
		} else if key := directory.Fold(id); ids[key] == "" {
			ids[key] = id
		}
	}
	owners, err := l.readIDOwners(ctx, ids,
		func(s *membership.Source) membership.Attributes { return s.ConflictAttrs }, func(*membership.Source, *ldap.Entry) {})
	if err != nil {
		return nil, nil, err
	}
	// A value is a group for as long as somebody has it.
	held := set.Set[string]{}
	for _, g := range values {
		people, _, err := l.MembersOf(ctx, []*membership.Group{g})
		if err != nil {
			return nil, nil, err
		}
		if !membership.AllEnded(people, l.began) {
			held.Add(directory.Fold(g.ID))
		}
	}
	return owners, func(id string) bool { return len(owners[directory.Fold(id)]) > 0 || held.Has(directory.Fold(id)) }, nil
}

// valueGroupWithID returns the group that a from_attribute source would publish under an id, or nil.
func (l *Lookup) valueGroupWithID(id string) *membership.Group {
	if s := l.rules.PrefixOwner(id); s != nil {
		if g := s.ValueGroup(s.StoredValue(id)); g != nil && g.HiddenBy == membership.NotHidden {
			return g
		}
	}
	return nil
}

// readIDOwners asks every source for the groups that it would publish under the ids.
// Both ids and the result are keyed by the folded id.
func (l *Lookup) readIDOwners(ctx context.Context, ids map[string]string, wanted func(*membership.Source) membership.Attributes,
	read func(*membership.Source, *ldap.Entry),
) (map[string]membership.IDOwners, error) {
	owners := make(map[string]membership.IDOwners, len(ids))
	sorted := slices.AppendSeq(make([]string, 0, len(ids)), maps.Values(ids))
	slices.Sort(sorted)
	var searches []search
	for _, s := range l.rules.EntrySources {
		filters := make([]mapping.Filter, 0, len(ids))
		for _, id := range sorted {
			if stored := s.StoredValue(id); stored != "" && s.HideReasonOf(id) == membership.NotHidden {
				filters = append(filters, s.IDFilter(stored))
			}
		}
		visit := func(e *ldap.Entry) {
			read(s, e)
			if id, owner, ok := s.AsIDOwner(e); ok {
				if id = directory.Fold(id); !slices.Contains(owners[id], owner) {
					owners[id] = append(owners[id], owner)
				}
			}
		}
		searches = append(searches, batchSearch{"published groups by id", s.PublishableArea, filters, groupBatch, wanted(s), visit}.searchesByID()...)
	}
	if err := l.run(ctx, searches...); err != nil {
		return nil, err
	}
	return owners, nil
}
