package snapshot

import (
	"context"
	"math"
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// This file makes an index the [membership.Entries] of a walk.

func (x *index) walker() membership.Walker {
	return membership.Walker{Entries: x, Rules: x.rules, Anomalies: x.anomalies, MaxDepth: math.MaxInt, Now: x.now}
}

func (x *index) PeopleNamed(_ context.Context, candidates []string) ([]*membership.Person, error) {
	var people []*membership.Person
	for _, candidate := range candidates {
		people = append(people, x.byName.find(directory.Fold(candidate))...)
	}
	return people, nil
}

func (x *index) PeopleWithNames(_ context.Context, names []string) ([][]*membership.Person, error) {
	people := make([][]*membership.Person, len(names))
	for i, name := range names {
		people[i] = x.byName.find(directory.Fold(name))
	}
	return people, nil
}

func (x *index) HasGroups(context.Context, []string) (func(id string) bool, error) {
	return x.hasGroup, nil
}

func (x *index) GroupsWithID(_ context.Context, id string) ([]*membership.Group, error) {
	return slices.Clone(x.byID[directory.Fold(id)]), nil
}

func (x *index) GroupsAt(_ context.Context, references []membership.Reference) ([]*membership.Group, error) {
	var groups []*membership.Group
	for _, r := range references {
		groups = append(groups, x.groupsNamed(r)...)
	}
	return groups, nil
}

// groupsNamed returns the groups that a reference names. The caller must not change the result.
func (x *index) groupsNamed(r membership.Reference) []*membership.Group {
	if r.Link.HoldsDN() {
		return membership.Referenced(r, x.byKey()[r.MatchKey])
	}
	return membership.NamedGroups(r, x.byKey()[r.MatchKey])
}

func (x *index) GroupsOf(_ context.Context, p *membership.Person) ([]*membership.Group, error) {
	return appendNumbered(nil, x.groups, x.parents.row(p.Number)), nil
}

func (x *index) ParentsOf(_ context.Context, groups []*membership.Group) (parents []*membership.Group, _ error) {
	for _, g := range groups {
		parents = appendNumbered(parents, x.groups, x.parents.row(g.Number))
	}
	return parents, nil
}

func (x *index) MembersOf(_ context.Context, groups []*membership.Group) (people []*membership.Person, inner []*membership.Group, _ error) {
	for _, g := range groups {
		members := x.members().row(g.Number)
		people = appendNumbered(people, x.people, members)
		for _, number := range members {
			if x.groups[number] != nil {
				inner = append(inner, x.groups[number])
			}
		}
	}
	return people, inner, nil
}

// An index has found all conflicts already.

func (*index) FindPersonConflicts(context.Context, []*membership.Person) error { return nil }
func (*index) FindGroupConflicts(context.Context, []*membership.Group) error   { return nil }
