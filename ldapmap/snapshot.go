package ldapmap

import (
	"context"
	"iter"
	"math"
	"slices"
	"time"

	"vootbridge/internal/roster"
	"vootbridge/ldapmap/internal/dn"
)

// Snapshot is the whole mapped directory in memory. It gives the answers that
// the [Directory] gave when it was read. It never changes, is safe for
// concurrent use, and outlives its Directory.
type Snapshot struct {
	walker         walker
	memory         *memory
	readAt         time.Time
	people, groups int // that answers may show
}

// Snapshot reads the whole mapped directory, and fails unless it gets all of
// it. progress, unless nil, is told after each page how many entries are read.
func (d *Directory) Snapshot(ctx context.Context, progress func(entries int)) (*Snapshot, error) {
	read, err := d.load(ctx, progress)
	if err != nil {
		return nil, err
	}
	return read.snapshot(), nil
}

// Profile returns the person that a spelling names, with their groups.
func (s *Snapshot) Profile(who roster.Spelling) roster.Fact[roster.Profile] {
	found, _ := s.walker.ascend(context.Background(), who) // memory cannot fail
	return roster.Fact[roster.Profile]{Value: found.profile, ReadAt: s.readAt}
}

// Members returns the members of a group. There are none if no group is published under that id.
func (s *Snapshot) Members(groupID string) roster.Fact[[]roster.Member] {
	members, _ := s.walker.members(context.Background(), groupID)
	return roster.Fact[[]roster.Member]{Value: members, ReadAt: s.readAt}
}

// Profiles yields everybody who is not withheld, in the order of [roster.Compare] on their ids.
func (s *Snapshot) Profiles() iter.Seq[roster.Profile] {
	return func(yield func(roster.Profile) bool) {
		for _, p := range s.memory.people {
			if len(p.namesakes) > 0 {
				continue
			}
			if found, _ := s.walker.ascendFrom(context.Background(), p); !yield(found.profile) {
				return
			}
		}
	}
}

// ReadAt returns when the reading began.
func (s *Snapshot) ReadAt() time.Time { return s.readAt }

// Size returns the number of people and groups that answers may show.
func (s *Snapshot) Size() (people, groups int) { return s.people, s.groups }

func (l *loader) snapshot() *Snapshot {
	s := &Snapshot{
		walker: walker{entries: l.memory, rules: l.rules, untidy: l.untidy, maxDepth: math.MaxInt},
		memory: l.memory,
		readAt: l.began,
	}
	// Asking the walker also logs what is withheld.
	for _, p := range l.memory.people {
		if !s.walker.withholds(p) {
			s.people++
		}
	}
	for _, groups := range l.memory.byID {
		if s.walker.publishes(groups[0]) {
			s.groups++
		}
	}
	return s
}

// memory gives the walker its entries from a snapshot. They are vetted, and
// linked by their numbers: their places in people and groups. Only direct
// links are held, so deep nesting costs no memory.
type memory struct {
	people []*person // sorted by id
	groups []*group

	byName map[string][]*person // by each folded value that may name them
	byID   map[string][]*group  // by folded id, those that would be published
	byKey  map[dn.Key][]*group
}

func (m *memory) peopleNamed(_ context.Context, readings []string) ([]*person, error) {
	var people []*person
	for _, reading := range readings {
		people = append(people, m.byName[roster.Fold(reading)]...)
	}
	return people, nil
}

func (m *memory) groupsWithID(_ context.Context, id string) ([]*group, error) {
	return slices.Clone(m.byID[roster.Fold(id)]), nil
}

func (m *memory) groupsAt(_ context.Context, references []reference) ([]*group, error) {
	var groups []*group
	for _, r := range references {
		groups = append(groups, meant(r, m.byKey[r.key()])...)
	}
	return groups, nil
}

func (m *memory) groupsOf(_ context.Context, p *person) ([]*group, error) {
	return appendNumbered(nil, m.groups, p.in), nil
}

func (m *memory) holdersOf(_ context.Context, groups []*group) (holders []*group, _ error) {
	for _, g := range groups {
		holders = appendNumbered(holders, m.groups, g.in)
	}
	return holders, nil
}

func (m *memory) contentsOf(_ context.Context, groups []*group) (people []*person, inner []*group, _ error) {
	for _, g := range groups {
		people, inner = appendNumbered(people, m.people, g.people), appendNumbered(inner, m.groups, g.groups)
	}
	return people, inner, nil
}

func (*memory) vetPeople(context.Context, []*person) error { return nil }
func (*memory) vetGroups(context.Context, []*group) error  { return nil }

func appendNumbered[T any](to, all []T, numbers []int32) []T {
	to = slices.Grow(to, len(numbers))
	for _, number := range numbers {
		to = append(to, all[number])
	}
	return to
}
