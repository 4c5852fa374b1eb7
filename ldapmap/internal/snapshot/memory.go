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

// memory holds a snapshot's entries. They are vetted, and linked by their
// numbers: their places in people and groups. Only direct links are held, so
// deep nesting costs no memory.
type memory struct {
	people []*membership.Person // sorted by id; none whose account had ended
	groups []*membership.Group

	byName map[string][]*membership.Person // by each folded value that may name them, ended or not
	byID   map[string][]*membership.Group  // by folded id, those that would be published
	byKey  map[dn.Key][]*membership.Group

	sharedLinks map[*membership.Entry][]sharedLink // each under its person, and under its group
}

// sharedLink is a member value that fits several people. It holds while this one prevails among them.
type sharedLink struct {
	group   *membership.Group
	person  *membership.Person
	holders []*membership.Person
}

// memoryAt gives the walker its entries from a snapshot, as they are at one time.
type memoryAt struct {
	*memory
	now time.Time
}

func (m memoryAt) PeopleNamed(_ context.Context, readings []string) ([]*membership.Person, error) {
	var people []*membership.Person
	for _, reading := range readings {
		people = append(people, m.byName[directory.Fold(reading)]...)
	}
	return people, nil
}

func (m memoryAt) GroupsWithID(_ context.Context, id string) ([]*membership.Group, error) {
	return slices.Clone(m.byID[directory.Fold(id)]), nil
}

func (m memoryAt) GroupsAt(_ context.Context, references []membership.Reference) ([]*membership.Group, error) {
	var groups []*membership.Group
	for _, r := range references {
		groups = append(groups, m.groupsNamed(r)...)
	}
	return groups, nil
}

// groupsNamed returns the groups that a DN names. The caller must not change the result.
func (m *memory) groupsNamed(r membership.Reference) []*membership.Group {
	return membership.Meant(r, m.byKey[r.Key()])
}

// groupsFollowing returns the groups that a member_of value puts its entry in, of the sources that count.
func (m *memory) groupsFollowing(r membership.Reference, counts func(*membership.Source) bool) (groups []*membership.Group) {
	for _, g := range m.groupsNamed(r) {
		if g.Source.Follows(r) && counts(g.Source) {
			groups = append(groups, g)
		}
	}
	return groups
}

func (m memoryAt) GroupsOf(_ context.Context, p *membership.Person) ([]*membership.Group, error) {
	groups := appendNumbered(nil, m.groups, p.In)
	for _, link := range m.sharedLinks[&p.Entry] {
		if p.Prevails(link.holders, m.now) {
			groups = append(groups, link.group)
		}
	}
	return groups, nil
}

func (m memoryAt) HoldersOf(_ context.Context, groups []*membership.Group) (holders []*membership.Group, _ error) {
	for _, g := range groups {
		holders = appendNumbered(holders, m.groups, g.In)
	}
	return holders, nil
}

func (m memoryAt) ContentsOf(_ context.Context, groups []*membership.Group) (people []*membership.Person, inner []*membership.Group, _ error) {
	for _, g := range groups {
		people, inner = appendNumbered(people, m.people, g.People), appendNumbered(inner, m.groups, g.Groups)
		for _, link := range m.sharedLinks[&g.Entry] {
			if link.person.Prevails(link.holders, m.now) {
				people = append(people, link.person)
			}
		}
	}
	return people, inner, nil
}

func (memoryAt) VetPeople(context.Context, []*membership.Person) error { return nil }
func (memoryAt) VetGroups(context.Context, []*membership.Group) error  { return nil }

// needed returns the groups on which some answer depends: those that are
// published, those that their roles name, and all that lie within these.
func (m *memory) needed() set.Set[*membership.Group] {
	var queue []*membership.Group
	for _, g := range m.groups {
		if g.Standing() != membership.Published {
			continue
		}
		queue = append(queue, g)
		for _, each := range g.Grants {
			queue = append(queue, m.groupsNamed(each.Reference)...)
		}
	}
	needed := set.Set[*membership.Group]{}
	for queue = needed.Admit(queue); len(queue) > 0; queue = queue[1:] {
		queue = append(queue, needed.Admit(appendNumbered(nil, m.groups, queue[0].Groups))...)
	}
	return needed
}

func appendNumbered[T any](to, all []T, numbers []int32) []T {
	to = slices.Grow(to, len(numbers))
	for _, number := range numbers {
		to = append(to, all[number])
	}
	return to
}
