package live

import (
	"context"
	"slices"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/internal/spelling"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
)

// This file has the lookups that operators make, and no client does.

const (
	// outlineTimeout is longer than a lookup's, since an outline reads each inner group by itself.
	outlineTimeout = 30 * time.Second
	// peopleSample is the most people under one base that are read for a guess.
	peopleSample = 500
)

// Outline describes the group with an id, published or not. It returns nil if there is none.
func (r *Resolver) Outline(ctx context.Context, groupID string) (outline *directory.Outline, err error) {
	err = r.lookUp(ctx, Bulk, max(r.Timeout, outlineTimeout), func(ctx context.Context, l *Lookup) error {
		g, err := l.groupOrTarget(ctx, groupID)
		if err != nil {
			return err
		}
		if g == nil {
			return l.checkBases(ctx)
		}
		if hiddenBy := describeHidden(g); hiddenBy != "" {
			outline = &directory.Outline{Group: g.Group, DN: g.DN, HiddenBy: hiddenBy}
		} else if outline, err = l.walker().Outline(ctx, groupID); err != nil {
			return err
		}
		return l.checkBases(ctx)
	})
	return outline, err
}

// HasGroup reports whether any group has an id, published or not.
func (r *Resolver) HasGroup(ctx context.Context, groupID string) (has bool, err error) {
	err = r.lookUp(ctx, Bulk, r.Timeout, func(ctx context.Context, l *Lookup) error {
		g, err := l.groupOrTarget(ctx, groupID)
		has = g != nil
		return err
	})
	return has, err
}

func (l *Lookup) groupOrTarget(ctx context.Context, id string) (*membership.Group, error) {
	own, err := l.ownID(ctx, id)
	if err != nil {
		return nil, err
	}
	return l.findGroup(ctx, own)
}

// ownID returns the id that an alias stands for, unless a group has the alias as its own id. Any other id stays as it is.
func (l *Lookup) ownID(ctx context.Context, id string) (string, error) {
	target := l.rules.AliasTarget(id)
	if target == "" {
		return id, nil
	}
	hasGroup, err := l.HasGroups(ctx, []string{id})
	if err != nil || hasGroup(id) {
		return id, err
	}
	return target, nil
}

// findGroup returns a group with an id of its own, published or not, with its conflicts known. It may be nil.
func (l *Lookup) findGroup(ctx context.Context, id string) (*membership.Group, error) {
	var found []*membership.Group
	var err error
	if s := l.rules.PrefixOwner(id); s != nil {
		// A value is a group only while somebody has it.
		value := s.StoredValue(id)
		err = l.Sample(ctx, l.rules.PeopleArea.Where(l.rules.CaseExact.AnyCase(s.FromAttribute, value)), membership.NoAttributes, peopleSample, func(*ldap.Entry) {
			if g := s.ValueGroup(value); g != nil {
				found = []*membership.Group{g}
			}
		})
	} else {
		var searches []search
		for _, s := range l.rules.EntrySources {
			searches = append(searches, l.groupsMatching("the group", s, []mapping.Filter{s.IDFilter(s.StoredValue(id)), s.IDFilter(id)}, &found)...)
		}
		err = l.run(ctx, searches...)
	}
	if err == nil {
		err = l.FindGroupConflicts(ctx, found)
	}
	if err != nil {
		return nil, err
	}
	return bestWithID(found, id), nil
}

// SimilarPeople returns some people who have each word of a text within their id, names or addresses.
func (r *Resolver) SimilarPeople(ctx context.Context, text string) (people []*directory.Person, err error) {
	var all []mapping.Filter
	for _, word := range spelling.Words(text) {
		var anyOf []mapping.Filter
		for _, use := range r.Mapping.People.Uses() {
			anyOf = append(anyOf, use.Attribute.Contains(word))
		}
		all = append(all, mapping.Or(slices.Compact(slices.Sorted(slices.Values(anyOf)))...))
	}
	if len(all) == 0 {
		return nil, nil
	}
	err = r.lookUp(ctx, Bulk, r.Timeout, func(ctx context.Context, l *Lookup) error {
		return l.Sample(ctx, l.rules.PeopleArea.Where(mapping.And(all...)), l.rules.MemberAttrs, peopleSample, func(e *ldap.Entry) {
			if p := l.rules.Person(e); p != nil && p.Lifetime.Includes(l.began) {
				people = append(people, &p.Person)
			}
		})
	})
	return people, err
}

// SomeGroups returns the entries that would be published, without reading their members. With an error it has those read so far.
func (r *Resolver) SomeGroups(ctx context.Context) (groups []*directory.Group, err error) {
	err = r.lookUp(ctx, Bulk, r.Timeout, func(ctx context.Context, l *Lookup) error {
		for _, s := range l.rules.EntrySources {
			visit := func(e *ldap.Entry) {
				if g := s.Group(e); g.HiddenBy == membership.NotHidden {
					groups = append(groups, &g.Group)
				}
			}
			scan := Scan{Purpose: "groups", Area: s.PublishableArea, Attributes: s.GroupAttrs}
			if err := l.Stream(ctx, scan, visit, func(int) error { return nil }); err != nil {
				return err
			}
		}
		return nil
	})
	return groups, err
}
