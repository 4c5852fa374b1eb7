package membership

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/set"
)

// Entries is where the walker takes people and groups from. Each method is one
// step, for many entries at once. Results may hold an entry more than once, and
// belong to the caller.
type Entries interface {
	// PeopleNamed returns the people that any of the readings fits, ended or not, or errTooManyNamed.
	PeopleNamed(ctx context.Context, readings []string) ([]*Person, error)
	// GroupsWithID returns the groups that would be published under an id, vetted.
	GroupsWithID(ctx context.Context, id string) ([]*Group, error)
	// GroupsAt returns the groups that the references name.
	GroupsAt(ctx context.Context, references []Reference) ([]*Group, error)

	// GroupsOf returns the groups that a vetted person is directly in.
	GroupsOf(ctx context.Context, p *Person) ([]*Group, error)
	// HoldersOf returns the groups, of nested sources, that directly hold any of the groups.
	HoldersOf(ctx context.Context, groups []*Group) ([]*Group, error)
	// ContentsOf is the reverse of groupsOf and holdersOf.
	ContentsOf(ctx context.Context, groups []*Group) ([]*Person, []*Group, error)

	// VetPeople and vetGroups fill in what an entry alone cannot tell: who else has its id.
	VetPeople(ctx context.Context, people []*Person) error
	VetGroups(ctx context.Context, groups []*Group) error
}

var ErrTooManyNamed = errors.New("the search for the user hit a size limit")

// Walker holds the rules of membership. Its two directions mirror each other:
// a person is in a group's list exactly when the group is in theirs.
//
// It leaves out the accounts that have ended by now. One that has yet to start
// stays in, with its lifetime, so that a cached answer is right once it has.
type Walker struct {
	Entries  Entries
	Rules    *Rules
	Untidy   *Untidy
	MaxDepth int
	Now      time.Time
}

// Ascent is a profile, with the entries that led to it.
type Ascent struct {
	Profile directory.Profile
	Fitting []*Person // everybody that the spelling fits
	Reached []*Group  // every group that the person is in, published or not
	Direct  int       // how many of these, the first, they are directly in
}

// Ascend goes from a spelling to a person, and up to their groups.
func (w Walker) Ascend(ctx context.Context, who directory.UserRef) (Ascent, error) {
	people, err := w.Entries.PeopleNamed(ctx, who.Candidates())
	if len(people) > 1 {
		people = set.Set[*Person]{}.Admit(people)
		if counting := Active(people, w.Now); len(counting) > 0 {
			people = counting
		}
	}
	switch {
	case errors.Is(err, ErrTooManyNamed) || len(people) > 1 && people[0].Lifetime.Includes(w.Now):
		w.Untidy.ambiguous(who.Text, NamesOf(people))
		return Ascent{Profile: directory.Profile{Nobody: directory.Ambiguous}, Fitting: people}, nil
	case err != nil:
		return Ascent{}, err
	case len(people) == 0:
		return Ascent{Profile: directory.Profile{Nobody: directory.Unknown}}, nil
	}
	i := slices.IndexFunc(people, func(p *Person) bool { return p.Prevails(people, w.Now) })
	if i < 0 {
		return w.nobody(slices.MaxFunc(people, compareEnds)), nil
	}
	people = people[i : i+1]
	if err := w.Entries.VetPeople(ctx, people); err != nil {
		return Ascent{}, err
	}
	if w.Withholds(people[0]) {
		return w.nobody(people[0]), nil
	}
	found, err := w.AscendFrom(ctx, people[0])
	found.Fitting = people
	return found, err
}

// nobody is the ascent for someone whom answers leave out: for their account's sake, or else for their id's.
func (w Walker) nobody(p *Person) Ascent {
	profile := directory.Profile{Person: p.Person}.At(w.Now)
	if profile.Nobody == "" {
		profile = directory.Profile{Nobody: directory.Ambiguous}
	}
	return Ascent{Profile: profile, Fitting: []*Person{p}}
}

func compareEnds(a, b *Person) int {
	return cmp.Or(cmp.Compare(a.Lifetime.End.Unix, b.Lifetime.End.Unix), strings.Compare(a.DN, b.DN))
}

func (w Walker) AscendFrom(ctx context.Context, p *Person) (Ascent, error) {
	reached, err := w.Entries.GroupsOf(ctx, p)
	if err != nil {
		return Ascent{}, err
	}
	seen := make(set.Set[*Group], len(reached))
	reached = seen.Admit(reached)
	direct := len(reached)
	for depth, level := 0, reached; len(level) > 0; depth++ {
		if depth > w.MaxDepth {
			return Ascent{}, w.tooDeep(level[0])
		}
		if level, err = w.Entries.HoldersOf(ctx, level); err != nil {
			return Ascent{}, err
		}
		level = seen.Admit(level)
		reached = append(reached, level...)
	}
	if err := w.Entries.VetGroups(ctx, reached); err != nil {
		return Ascent{}, err
	}
	return Ascent{Profile: directory.Profile{Person: p.Person, Groups: w.memberships(p, reached)}, Reached: reached, Direct: direct}, nil
}

// memberships returns the published ones of the groups that a person is in.
func (w Walker) memberships(p *Person, reached []*Group) []directory.Membership {
	shown := make([]*Group, 0, len(reached))
	for _, g := range reached {
		if w.Publishes(g) {
			shown = append(shown, g)
		}
	}
	if len(shown) == 0 {
		return nil
	}
	slices.SortFunc(shown, CompareGroups)

	roles := RoleFinder{Rules: w.Rules, Person: p, Groups: reached, Now: w.Now}
	memberships := make([]directory.Membership, 0, len(shown))
	for _, g := range shown {
		role := roles.In(g).Role
		// An id comes twice from one entry in two sources, or one value in two letter cases.
		if last := len(memberships) - 1; last >= 0 && directory.Compare(memberships[last].ID, g.ID) == 0 {
			memberships[last].Role = max(memberships[last].Role, role)
		} else {
			memberships = append(memberships, directory.Membership{Group: g.Group, Role: role})
		}
	}
	return memberships
}

func CompareGroups(a, b *Group) int {
	if order := directory.Compare(a.ID, b.ID); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Source.Index, b.Source.Index), strings.Compare(a.Title, b.Title), strings.Compare(a.DN, b.DN))
}

// Members goes from an id to a group, and down to its people.
func (w Walker) Members(ctx context.Context, id string) ([]directory.Member, error) {
	groups, err := w.Entries.GroupsWithID(ctx, id)
	if err != nil || len(groups) == 0 || !w.Publishes(groups[0]) {
		return nil, err
	}
	var everybody []*Person
	inside, roles := make([][]*Person, len(groups)), make([]roleTable, len(groups))
	for i, g := range groups {
		if inside[i], err = w.descend(ctx, []*Group{g}); err != nil {
			return nil, err
		}
		if roles[i], err = w.roleTable(ctx, g); err != nil {
			return nil, err
		}
		everybody = append(everybody, inside[i]...)
	}
	everybody = make(set.Set[*Person], len(everybody)).Admit(everybody)
	if err := w.Entries.VetPeople(ctx, everybody); err != nil {
		return nil, err
	}
	everybody = slices.DeleteFunc(everybody, w.Withholds)
	slices.SortFunc(everybody, ComparePeople)

	raised := map[*Person]directory.Role{}
	for i := range groups {
		w.raise(roles[i], inside[i], raised)
	}
	members := make([]directory.Member, len(everybody))
	for i, p := range everybody {
		members[i] = directory.Member{Person: p.Person, Role: raised[p]}
	}
	return members, nil
}

func ComparePeople(a, b *Person) int { return directory.Compare(a.ID, b.ID) }

// descend returns the people who are in any of the groups, some more than once.
func (w Walker) descend(ctx context.Context, groups []*Group) ([]*Person, error) {
	var everybody []*Person
	seen := set.Set[*Group]{}
	for depth, level := 0, seen.Admit(groups); len(level) > 0; depth++ {
		if depth > w.MaxDepth {
			return nil, w.tooDeep(level[0])
		}
		people, inner, err := w.Entries.ContentsOf(ctx, level)
		if err != nil {
			return nil, err
		}
		everybody, level = append(everybody, people...), seen.Admit(inner)
	}
	return everybody, nil
}

func (w Walker) tooDeep(at *Group) error {
	return fmt.Errorf("groups are nested more than %d deep, at %q", w.MaxDepth, at.DN)
}

// Publishes reports whether answers may show a vetted group.
func (w Walker) Publishes(g *Group) bool {
	standing := g.Standing()
	if standing == BySharedID {
		w.Untidy.withheld(kindGroup, g.ID, g.Claim.Names())
	}
	return standing == Published
}

// Withholds reports whether answers must leave out a vetted person.
func (w Walker) Withholds(p *Person) bool {
	if p.Prevails(p.Namesakes, w.Now) {
		return false
	}
	if p.Lifetime.Includes(w.Now) {
		w.Untidy.withheld(kindPerson, p.ID, p.Sharers(w.Now))
	}
	return true
}
