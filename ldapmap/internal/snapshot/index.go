package snapshot

import (
	"context"
	"slices"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// index holds a snapshot's entries, with their conflicts known. They are linked by
// their numbers, which are their positions in people and groups. Only direct links are
// held, so deep nesting costs no memory.
type index struct {
	people []*membership.Person // sorted by id; none whose account had ended
	groups []*membership.Group

	byName map[string][]*membership.Person // by each folded value that may name them, ended or not
	byID   map[string][]*membership.Group  // by folded id, those that would be published
	byKey  map[dn.Key][]*membership.Group

	sharedLinks map[*membership.Entry][]sharedLink // each under its person, and under its group
}

// sharedLink is a member value that matches several people. It puts person in group
// for as long as they take precedence among the holders.
type sharedLink struct {
	group   *membership.Group
	person  *membership.Person
	holders []*membership.Person
}

// indexAt implements [membership.Entries] with an index, as of one time.
type indexAt struct {
	*index
	now time.Time
}

func (x indexAt) PeopleNamed(_ context.Context, candidates []string) ([]*membership.Person, error) {
	var people []*membership.Person
	for _, candidate := range candidates {
		people = append(people, x.byName[directory.Fold(candidate)]...)
	}
	return people, nil
}

func (x indexAt) GroupsWithID(_ context.Context, id string) ([]*membership.Group, error) {
	return slices.Clone(x.byID[directory.Fold(id)]), nil
}

func (x indexAt) GroupsAt(_ context.Context, references []membership.Reference) ([]*membership.Group, error) {
	var groups []*membership.Group
	for _, r := range references {
		groups = append(groups, x.groupsNamed(r)...)
	}
	return groups, nil
}

// groupsNamed returns the groups that a DN names. The caller must not change the result.
func (x *index) groupsNamed(r membership.Reference) []*membership.Group {
	return membership.Referenced(r, x.byKey[r.Key()])
}

// groupsByMemberOf returns the groups that a member_of value puts its entry in, in the
// sources that accept selects.
func (x *index) groupsByMemberOf(r membership.Reference, accept func(*membership.Source) bool) (groups []*membership.Group) {
	for _, g := range x.groupsNamed(r) {
		if g.Source.IsMemberOfValue(r) && accept(g.Source) {
			groups = append(groups, g)
		}
	}
	return groups
}

func (x indexAt) GroupsOf(_ context.Context, p *membership.Person) ([]*membership.Group, error) {
	groups := appendNumbered(nil, x.groups, p.Parents)
	for _, link := range x.sharedLinks[&p.Entry] {
		if p.TakesPrecedence(link.holders, x.now) {
			groups = append(groups, link.group)
		}
	}
	return groups, nil
}

func (x indexAt) ParentsOf(_ context.Context, groups []*membership.Group) (parents []*membership.Group, _ error) {
	for _, g := range groups {
		parents = appendNumbered(parents, x.groups, g.Parents)
	}
	return parents, nil
}

func (x indexAt) MembersOf(_ context.Context, groups []*membership.Group) (people []*membership.Person, inner []*membership.Group, _ error) {
	for _, g := range groups {
		people, inner = appendNumbered(people, x.people, g.People), appendNumbered(inner, x.groups, g.Groups)
		for _, link := range x.sharedLinks[&g.Entry] {
			if link.person.TakesPrecedence(link.holders, x.now) {
				people = append(people, link.person)
			}
		}
	}
	return people, inner, nil
}

// The loader has found all conflicts already.

func (indexAt) FindPersonConflicts(context.Context, []*membership.Person) error { return nil }
func (indexAt) FindGroupConflicts(context.Context, []*membership.Group) error   { return nil }

// relevantGroups returns the groups on which some answer depends: those that are
// published, those that their roles name, and all that lie within these.
func (x *index) relevantGroups() set.Set[*membership.Group] {
	var queue []*membership.Group
	for _, g := range x.groups {
		if g.HideReason() != membership.NotHidden {
			continue
		}
		queue = append(queue, g)
		for _, each := range g.Grants {
			queue = append(queue, x.groupsNamed(each.Reference)...)
		}
	}
	relevant := set.Set[*membership.Group]{}
	for queue = relevant.AddAll(queue); len(queue) > 0; queue = queue[1:] {
		queue = append(queue, relevant.AddAll(appendNumbered(nil, x.groups, queue[0].Groups))...)
	}
	return relevant
}

func appendNumbered[T any](to, all []T, numbers []int32) []T {
	to = slices.Grow(to, len(numbers))
	for _, number := range numbers {
		to = append(to, all[number])
	}
	return to
}
