package ldapmap

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
)

// entries is where the walker takes people and groups from. Each method is one
// step, for many entries at once. Results may hold an entry more than once, and
// belong to the caller.
type entries interface {
	// peopleNamed returns the people that any of the readings fits, ended or not, or errTooManyNamed.
	peopleNamed(ctx context.Context, readings []string) ([]*person, error)
	// groupsWithID returns the groups that would be published under an id, vetted.
	groupsWithID(ctx context.Context, id string) ([]*group, error)
	// groupsAt returns the groups that the references name.
	groupsAt(ctx context.Context, references []reference) ([]*group, error)

	// groupsOf returns the groups that a vetted person is directly in.
	groupsOf(ctx context.Context, p *person) ([]*group, error)
	// holdersOf returns the groups, of nested sources, that directly hold any of the groups.
	holdersOf(ctx context.Context, groups []*group) ([]*group, error)
	// contentsOf is the reverse of groupsOf and holdersOf.
	contentsOf(ctx context.Context, groups []*group) ([]*person, []*group, error)

	// vetPeople and vetGroups fill in what an entry alone cannot tell: who else has its id.
	vetPeople(ctx context.Context, people []*person) error
	vetGroups(ctx context.Context, groups []*group) error
}

var errTooManyNamed = errors.New("the search for the user hit a size limit")

// walker holds the rules of membership. Its two directions mirror each other:
// a person is in a group's list exactly when the group is in theirs.
//
// It leaves out the accounts that have ended by now. One that has yet to start
// stays in, with its lifetime, so that a cached answer is right once it has.
type walker struct {
	entries  entries
	rules    *rules
	untidy   *untidy
	maxDepth int
	now      time.Time
}

// ascent is a profile, with the entries that led to it.
type ascent struct {
	profile directory.Profile
	fitting []*person // everybody that the spelling fits
	reached []*group  // every group that the person is in, published or not
	direct  int       // how many of these, the first, they are directly in
}

// ascend goes from a spelling to a person, and up to their groups.
func (w walker) ascend(ctx context.Context, who directory.UserRef) (ascent, error) {
	people, err := w.entries.peopleNamed(ctx, who.Candidates())
	if len(people) > 1 {
		people = set[*person]{}.admit(people)
		if counting := active(people, w.now); len(counting) > 0 {
			people = counting
		}
	}
	switch {
	case errors.Is(err, errTooManyNamed) || len(people) > 1 && people[0].Lifetime.Includes(w.now):
		w.untidy.ambiguous(who.Text, namesOf(people))
		return ascent{profile: directory.Profile{Nobody: directory.Ambiguous}, fitting: people}, nil
	case err != nil:
		return ascent{}, err
	case len(people) == 0:
		return ascent{profile: directory.Profile{Nobody: directory.Unknown}}, nil
	}
	i := slices.IndexFunc(people, func(p *person) bool { return p.prevails(people, w.now) })
	if i < 0 {
		return w.nobody(slices.MaxFunc(people, compareEnds)), nil
	}
	people = people[i : i+1]
	if err := w.entries.vetPeople(ctx, people); err != nil {
		return ascent{}, err
	}
	if w.withholds(people[0]) {
		return w.nobody(people[0]), nil
	}
	found, err := w.ascendFrom(ctx, people[0])
	found.fitting = people
	return found, err
}

// nobody is the ascent for someone whom answers leave out: for their account's sake, or else for their id's.
func (w walker) nobody(p *person) ascent {
	profile := directory.Profile{Person: p.Person}.At(w.now)
	if profile.Nobody == "" {
		profile = directory.Profile{Nobody: directory.Ambiguous}
	}
	return ascent{profile: profile, fitting: []*person{p}}
}

func compareEnds(a, b *person) int {
	return cmp.Or(cmp.Compare(a.Lifetime.End.Unix, b.Lifetime.End.Unix), strings.Compare(a.name, b.name))
}

func (w walker) ascendFrom(ctx context.Context, p *person) (ascent, error) {
	reached, err := w.entries.groupsOf(ctx, p)
	if err != nil {
		return ascent{}, err
	}
	seen := make(set[*group], len(reached))
	reached = seen.admit(reached)
	direct := len(reached)
	for depth, level := 0, reached; len(level) > 0; depth++ {
		if depth > w.maxDepth {
			return ascent{}, w.tooDeep(level[0])
		}
		if level, err = w.entries.holdersOf(ctx, level); err != nil {
			return ascent{}, err
		}
		level = seen.admit(level)
		reached = append(reached, level...)
	}
	if err := w.entries.vetGroups(ctx, reached); err != nil {
		return ascent{}, err
	}
	return ascent{profile: directory.Profile{Person: p.Person, Groups: w.memberships(p, reached)}, reached: reached, direct: direct}, nil
}

// memberships returns the published ones of the groups that a person is in.
func (w walker) memberships(p *person, reached []*group) []directory.Membership {
	shown := make([]*group, 0, len(reached))
	for _, g := range reached {
		if w.publishes(g) {
			shown = append(shown, g)
		}
	}
	if len(shown) == 0 {
		return nil
	}
	slices.SortFunc(shown, compareGroups)

	roles := roleFinder{rules: w.rules, person: p, groups: reached, now: w.now}
	memberships := make([]directory.Membership, 0, len(shown))
	for _, g := range shown {
		role := roles.in(g).role
		// An id comes twice from one entry in two sources, or one value in two letter cases.
		if last := len(memberships) - 1; last >= 0 && directory.Compare(memberships[last].ID, g.ID) == 0 {
			memberships[last].Role = max(memberships[last].Role, role)
		} else {
			memberships = append(memberships, directory.Membership{Group: g.Group, Role: role})
		}
	}
	return memberships
}

func compareGroups(a, b *group) int {
	if order := directory.Compare(a.ID, b.ID); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.source.index, b.source.index), strings.Compare(a.Title, b.Title), strings.Compare(a.name, b.name))
}

// members goes from an id to a group, and down to its people.
func (w walker) members(ctx context.Context, id string) ([]directory.Member, error) {
	groups, err := w.entries.groupsWithID(ctx, id)
	if err != nil || len(groups) == 0 || !w.publishes(groups[0]) {
		return nil, err
	}
	var everybody []*person
	inside, roles := make([][]*person, len(groups)), make([]roleTable, len(groups))
	for i, g := range groups {
		if inside[i], err = w.descend(ctx, []*group{g}); err != nil {
			return nil, err
		}
		if roles[i], err = w.roleTable(ctx, g); err != nil {
			return nil, err
		}
		everybody = append(everybody, inside[i]...)
	}
	everybody = make(set[*person], len(everybody)).admit(everybody)
	if err := w.entries.vetPeople(ctx, everybody); err != nil {
		return nil, err
	}
	everybody = slices.DeleteFunc(everybody, w.withholds)
	slices.SortFunc(everybody, comparePeople)

	raised := map[*person]directory.Role{}
	for i := range groups {
		w.raise(roles[i], inside[i], raised)
	}
	members := make([]directory.Member, len(everybody))
	for i, p := range everybody {
		members[i] = directory.Member{Person: p.Person, Role: raised[p]}
	}
	return members, nil
}

func comparePeople(a, b *person) int { return directory.Compare(a.ID, b.ID) }

// descend returns the people who are in any of the groups, some more than once.
func (w walker) descend(ctx context.Context, groups []*group) ([]*person, error) {
	var everybody []*person
	seen := set[*group]{}
	for depth, level := 0, seen.admit(groups); len(level) > 0; depth++ {
		if depth > w.maxDepth {
			return nil, w.tooDeep(level[0])
		}
		people, inner, err := w.entries.contentsOf(ctx, level)
		if err != nil {
			return nil, err
		}
		everybody, level = append(everybody, people...), seen.admit(inner)
	}
	return everybody, nil
}

func (w walker) tooDeep(at *group) error {
	return fmt.Errorf("groups are nested more than %d deep, at %q", w.maxDepth, at.name)
}

// publishes reports whether answers may show a vetted group.
func (w walker) publishes(g *group) bool {
	standing := g.standing()
	if standing == bySharedID {
		w.untidy.withheld(kindGroup, g.ID, g.claim.names())
	}
	return standing == published
}

// withholds reports whether answers must leave out a vetted person.
func (w walker) withholds(p *person) bool {
	if p.prevails(p.namesakes, w.now) {
		return false
	}
	if p.Lifetime.Includes(w.now) {
		w.untidy.withheld(kindPerson, p.ID, p.sharers(w.now))
	}
	return true
}
