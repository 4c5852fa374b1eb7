package ldapmap

import (
	"context"
	"slices"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
)

// memory holds a snapshot's entries. They are vetted, and linked by their
// numbers: their places in people and groups. Only direct links are held, so
// deep nesting costs no memory.
type memory struct {
	people []*person // sorted by id; none whose account had ended
	groups []*group

	byName map[string][]*person // by each folded value that may name them, ended or not
	byID   map[string][]*group  // by folded id, those that would be published
	byKey  map[dn.Key][]*group

	sharedLinks map[*entry][]sharedLink // each under its person, and under its group
}

// sharedLink is a member value that fits several people. It holds while this one prevails among them.
type sharedLink struct {
	group   *group
	person  *person
	holders []*person
}

// memoryAt gives the walker its entries from a snapshot, as they are at one time.
type memoryAt struct {
	*memory
	now time.Time
}

func (m memoryAt) peopleNamed(_ context.Context, readings []string) ([]*person, error) {
	var people []*person
	for _, reading := range readings {
		people = append(people, m.byName[directory.Fold(reading)]...)
	}
	return people, nil
}

func (m memoryAt) groupsWithID(_ context.Context, id string) ([]*group, error) {
	return slices.Clone(m.byID[directory.Fold(id)]), nil
}

func (m memoryAt) groupsAt(_ context.Context, references []reference) ([]*group, error) {
	var groups []*group
	for _, r := range references {
		groups = append(groups, m.groupsNamed(r)...)
	}
	return groups, nil
}

// groupsNamed returns the groups that a DN names. The caller must not change the result.
func (m *memory) groupsNamed(r reference) []*group { return meant(r, m.byKey[r.key()]) }

// groupsFollowing returns the groups that a member_of value puts its entry in, of the sources that count.
func (m *memory) groupsFollowing(r reference, counts func(*source) bool) (groups []*group) {
	for _, g := range m.groupsNamed(r) {
		if g.source.follows(r) && counts(g.source) {
			groups = append(groups, g)
		}
	}
	return groups
}

func (m memoryAt) groupsOf(_ context.Context, p *person) ([]*group, error) {
	groups := appendNumbered(nil, m.groups, p.in)
	for _, link := range m.sharedLinks[&p.entry] {
		if p.prevails(link.holders, m.now) {
			groups = append(groups, link.group)
		}
	}
	return groups, nil
}

func (m memoryAt) holdersOf(_ context.Context, groups []*group) (holders []*group, _ error) {
	for _, g := range groups {
		holders = appendNumbered(holders, m.groups, g.in)
	}
	return holders, nil
}

func (m memoryAt) contentsOf(_ context.Context, groups []*group) (people []*person, inner []*group, _ error) {
	for _, g := range groups {
		people, inner = appendNumbered(people, m.people, g.people), appendNumbered(inner, m.groups, g.groups)
		for _, link := range m.sharedLinks[&g.entry] {
			if link.person.prevails(link.holders, m.now) {
				people = append(people, link.person)
			}
		}
	}
	return people, inner, nil
}

func (memoryAt) vetPeople(context.Context, []*person) error { return nil }
func (memoryAt) vetGroups(context.Context, []*group) error  { return nil }

// needed returns the groups on which some answer depends: those that are
// published, those that their roles name, and all that lie within these.
func (m *memory) needed() set[*group] {
	var queue []*group
	for _, g := range m.groups {
		if g.standing() != published {
			continue
		}
		queue = append(queue, g)
		for _, each := range g.grants {
			queue = append(queue, m.groupsNamed(each.reference)...)
		}
	}
	needed := set[*group]{}
	for queue = needed.admit(queue); len(queue) > 0; queue = queue[1:] {
		queue = append(queue, needed.admit(appendNumbered(nil, m.groups, queue[0].groups))...)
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
