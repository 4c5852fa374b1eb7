// Package membership holds the rules of membership: which entries are people and
// groups, which groups are published, and who is in them with what role.
//
// [Compile] turns a mapping into [Rules], which read single entries. A [Walker]
// follows the links between them. It takes them from an [Entries] and never
// searches by itself, so live lookups and snapshots give the same answers.
//
// A snapshot skips the walk for someone who is a plain member of plainly published groups.
// So a new rule that depends on the person must mark its groups in the snapshot's catalog.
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

// Entries supplies a [Walker] with people and groups. Each method takes one step of a
// walk, for many entries at once. Results may hold an entry more than once, and belong
// to the caller.
type Entries interface {
	// PeopleNamed returns the people that match any of a user ref's candidates,
	// including ended accounts. It may fail with [ErrTooManyMatches].
	PeopleNamed(ctx context.Context, candidates []string) ([]*Person, error)
	// PeopleWithNames returns, for each of the names, the people that it matches. They need only their ids, lifetimes and MatchValues.
	PeopleWithNames(ctx context.Context, names []string) ([][]*Person, error)
	// HasGroups returns a test of whether any group would be published under one of the ids, as its own.
	HasGroups(ctx context.Context, ids []string) (func(id string) bool, error)
	// GroupsWithID returns the groups that would be published under an id, with their IDOwners set.
	GroupsWithID(ctx context.Context, id string) ([]*Group, error)
	// GroupsAt returns the groups that the references name.
	GroupsAt(ctx context.Context, references []Reference) ([]*Group, error)

	// GroupsOf returns the groups that a person is directly in. The person's conflicts must be known.
	GroupsOf(ctx context.Context, p *Person) ([]*Group, error)
	// ParentsOf returns the groups, of nested sources, that have any of the groups as a direct member.
	// It sees to it that [Rules.FindContested] has run for those given.
	ParentsOf(ctx context.Context, groups []*Group) ([]*Group, error)
	// MembersOf returns the direct members of the groups: the reverse of GroupsOf and ParentsOf.
	MembersOf(ctx context.Context, groups []*Group) ([]*Person, []*Group, error)

	// FindPersonConflicts sees to it that [Rules.FindConflicts] has run for each person.
	FindPersonConflicts(ctx context.Context, people []*Person) error
	// FindGroupConflicts sees to it that each group that is not hidden has its IDOwners set, and that [Rules.FindAliases] has run for it.
	FindGroupConflicts(ctx context.Context, groups []*Group) error
}

// ErrTooManyMatches says that a user ref matches more entries than a search may return.
var ErrTooManyMatches = errors.New("the search for the user hit a size limit")

// Walker follows memberships up from a person or down from a group. The two
// directions agree: a person is in a group's list exactly when the group is in theirs.
//
// It leaves out the accounts that have ended by Now. One that has yet to start
// stays in, with its lifetime, so that a cached answer is right once it has.
type Walker struct {
	Entries   Entries
	Rules     *Rules
	Anomalies *AnomalyLog
	MaxDepth  int
	Now       time.Time
}

// Resolution is a profile, with the entries that led to it.
type Resolution struct {
	Profile directory.Profile
	Matches []*Person // everybody that the user ref matches
	Reached []*Group  // every group that the person is in, published or not
	Direct  int       // Reached[:Direct] are the groups that they are directly in
}

// Resolve finds the person that a user ref names, and walks up to their groups.
func (w Walker) Resolve(ctx context.Context, who directory.UserRef) (Resolution, error) {
	named, err := w.Identify(ctx, who)
	if err != nil || named.Profile.IsNobody() {
		return named, err
	}
	found, err := w.ResolvePerson(ctx, named.Matches[0])
	found.Matches = named.Matches
	return found, err
}

// Identify finds the person that a user ref names, who is then its only match, and leaves out their groups.
func (w Walker) Identify(ctx context.Context, who directory.UserRef) (Resolution, error) {
	people, err := w.Entries.PeopleNamed(ctx, who.Candidates())
	people = w.contenders(people)
	switch {
	case errors.Is(err, ErrTooManyMatches) || len(people) > 1 && people[0].Lifetime.Includes(w.Now):
		w.Anomalies.ambiguous(who.Text, DNList(people))
		return Resolution{Profile: directory.Profile{Nobody: directory.Ambiguous}, Matches: people}, nil
	case err != nil:
		return Resolution{}, err
	case len(people) == 0:
		return Resolution{Profile: directory.Profile{Nobody: directory.Unknown}}, nil
	}
	i := slices.IndexFunc(people, func(p *Person) bool { return p.TakesPrecedence(people, w.Now) })
	if i < 0 {
		return w.nobody(slices.MaxFunc(people, compareEnds)), nil
	}
	people = people[i : i+1]
	if err := w.Entries.FindPersonConflicts(ctx, people); err != nil {
		return Resolution{}, err
	}
	if w.Withholds(people[0]) {
		return w.nobody(people[0]), nil
	}
	return Resolution{Profile: directory.Profile{Person: &people[0].Person}, Matches: people}, nil
}

// contenders returns those of the people that one name matches who compete for it: the active ones, if there are any.
func (w Walker) contenders(people []*Person) []*Person {
	if len(people) < 2 {
		return people
	}
	people = set.Set[*Person]{}.AddAll(people)
	if current := Active(people, w.Now); len(current) > 0 {
		return current
	}
	return people
}

// nobody is the resolution for a person whom answers leave out, because their account
// is not active or else because their id is withheld.
func (w Walker) nobody(p *Person) Resolution {
	profile := directory.Profile{Person: &p.Person}.At(w.Now)
	switch {
	case profile.Nobody != "":
	case p.IDIsMalformed:
		profile = directory.Profile{Nobody: directory.Unknown}
	default:
		profile = directory.Profile{Nobody: directory.Ambiguous}
	}
	return Resolution{Profile: profile, Matches: []*Person{p}}
}

func compareEnds(a, b *Person) int {
	return cmp.Or(cmp.Compare(a.Lifetime.End.Unix, b.Lifetime.End.Unix), strings.Compare(a.DN, b.DN))
}

// ResolvePerson walks up from a person, whose conflicts must be known, to their groups.
func (w Walker) ResolvePerson(ctx context.Context, p *Person) (Resolution, error) {
	reached, err := w.Entries.GroupsOf(ctx, p)
	if err != nil {
		return Resolution{}, err
	}
	seen := make(set.Set[*Group], len(reached))
	reached = seen.AddAll(reached)
	direct := len(reached)
	for depth, level := 0, reached; len(level) > 0; depth++ {
		if depth > w.MaxDepth {
			return Resolution{}, w.tooDeep(level[0])
		}
		if level, err = w.Entries.ParentsOf(ctx, level); err != nil {
			return Resolution{}, err
		}
		level = seen.AddAll(level)
		reached = append(reached, level...)
	}
	if err := w.Entries.FindGroupConflicts(ctx, reached); err != nil {
		return Resolution{}, err
	}
	return Resolution{Profile: directory.Profile{Person: &p.Person, Groups: w.memberships(p, reached)}, Reached: reached, Direct: direct}, nil
}

// memberships returns the person's role in each of the reached groups that is published.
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
		role := roles.HighestGrant(g).Role
		memberships = append(memberships, directory.Membership{Group: &g.Group, Role: role})
		for _, alias := range g.Aliases {
			memberships = append(memberships, directory.Membership{Group: new(g.Under(alias)), Role: role})
		}
	}
	if len(memberships) > len(shown) {
		slices.SortStableFunc(memberships, directory.CompareMemberships)
	}
	return highestOfEach(memberships)
}

// highestOfEach keeps one of the sorted memberships for each id. An id appears twice if two
// sources take the same entry, or a value occurs in two letter cases.
func highestOfEach(memberships []directory.Membership) []directory.Membership {
	last := 0
	for i := 1; i < len(memberships); i++ {
		if directory.Compare(memberships[last].ID, memberships[i].ID) == 0 {
			memberships[last].Role = max(memberships[last].Role, memberships[i].Role)
		} else if last++; last < i {
			memberships[last] = memberships[i]
		}
	}
	return memberships[:last+1]
}

// CompareGroups orders groups by id, and breaks ties so that answers are stable.
func CompareGroups(a, b *Group) int {
	if order := directory.Compare(a.ID, b.ID); order != 0 {
		return order
	}
	return cmp.Or(cmp.Compare(a.Source.Index, b.Source.Index), strings.Compare(a.Title, b.Title), strings.Compare(a.DN, b.DN))
}

// Members finds the group with an id, and walks down to its people.
func (w Walker) Members(ctx context.Context, id string) ([]directory.Member, error) {
	id, err := w.ownID(ctx, id)
	if err != nil || id == "" {
		return nil, err
	}
	groups, err := w.Entries.GroupsWithID(ctx, id)
	if err != nil || len(groups) == 0 || !w.Publishes(groups[0]) {
		return nil, err
	}
	var everybody []*Person
	inside, roles := make([][]*Person, len(groups)), make([]roleTable, len(groups))
	for i, g := range groups {
		if inside[i], err = w.transitiveMembers(ctx, []*Group{g}); err != nil {
			return nil, err
		}
		if roles[i], err = w.roleTable(ctx, g); err != nil {
			return nil, err
		}
		everybody = append(everybody, inside[i]...)
	}
	everybody = make(set.Set[*Person], len(everybody)).AddAll(everybody)
	if err := w.Entries.FindPersonConflicts(ctx, everybody); err != nil {
		return nil, err
	}
	everybody = slices.DeleteFunc(everybody, w.Withholds)
	slices.SortFunc(everybody, ComparePeople)

	raised := map[*Person]directory.Role{}
	for i := range groups {
		w.applyRoles(roles[i], inside[i], raised)
	}
	members := make([]directory.Member, len(everybody))
	for i, p := range everybody {
		members[i] = directory.Member{Person: &p.Person, Role: raised[p]}
	}
	return members, nil
}

// ComparePeople orders people by id.
func ComparePeople(a, b *Person) int { return directory.Compare(a.ID, b.ID) }

// transitiveMembers returns the people in any of the groups at any depth, some more than once.
func (w Walker) transitiveMembers(ctx context.Context, groups []*Group) ([]*Person, error) {
	var everybody []*Person
	seen := set.Set[*Group]{}
	for depth, level := 0, seen.AddAll(groups); len(level) > 0; depth++ {
		if depth > w.MaxDepth {
			return nil, w.tooDeep(level[0])
		}
		people, inner, err := w.Entries.MembersOf(ctx, level)
		if err != nil {
			return nil, err
		}
		everybody, level = append(everybody, people...), seen.AddAll(inner)
	}
	return everybody, nil
}

func (w Walker) tooDeep(at *Group) error {
	return fmt.Errorf("groups are nested more than %d deep, at %q", w.MaxDepth, at.DN)
}

// Publishes reports whether answers may show a group, and logs a withheld id. The
// group's conflicts must be known.
func (w Walker) Publishes(g *Group) bool {
	reason := g.HideReason()
	switch reason {
	case BySharedID:
		w.Anomalies.withheld(kindGroup, g.ID, g.IDOwners.DNList())
	case ByAlias:
		w.Anomalies.clash(g)
	case ByMalformedID:
		w.Anomalies.malformed(kindGroup, g.ID, g.DN)
	default:
	}
	return reason == NotHidden
}

// Withholds reports whether answers must leave out a person, and logs a withheld id. The
// person's conflicts must be known.
func (w Walker) Withholds(p *Person) bool {
	switch {
	case p.OwnsID(w.Now):
		return false
	case !p.Lifetime.Includes(w.Now):
	case p.IDIsMalformed:
		w.Anomalies.malformed(kindPerson, p.ID, p.DN)
	default:
		w.Anomalies.withheld(kindPerson, p.ID, p.ConflictDNList(w.Now))
	}
	return true
}
