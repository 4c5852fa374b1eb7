// Package directory is the model that all packages share: people, groups, roles,
// and the small interfaces through which they are read.
//
// Lists of groups and members are sorted by [Compare] on their ids. They are
// shared between requests, so nobody changes one after it is built.
package directory

import (
	"cmp"
	"errors"
	"slices"
	"time"
)

var (
	// ErrNotMember says that the person who asks for a group's members is not among them.
	ErrNotMember = errors.New("not a member of the group")
	// ErrOverloaded says that one of the gateway's own queues is full.
	ErrOverloaded = errors.New("too much work is waiting")
	// ErrNoWholeRead says that a limit or an access rule stands in the way of a whole read, so that trying again soon won't help.
	ErrNoWholeRead = errors.New("the directory can't be read whole")
)

// Person is what the directory says of someone. Only ID is always set.
type Person struct {
	ID          string   `json:"id"`
	DisplayName string   `json:"display_name,omitempty"`
	GivenName   string   `json:"given_name,omitempty"`
	FamilyName  string   `json:"family_name,omitempty"`
	Nickname    string   `json:"nickname,omitempty"`
	Emails      []string `json:"emails,omitempty"`
	Tags        []string `json:"tags,omitempty"`
	// MatchValues prove that accounts in several directories are one person. No answer shows them.
	MatchValues []string `json:"match_values,omitempty"`
	Lifetime    Lifetime `json:"lifetime,omitzero"`
}

// Label returns the display name, or else the id.
func (p *Person) Label() string { return cmp.Or(p.DisplayName, p.ID) }

// Description tells an operator who this is: by name, and by their first address.
func (p *Person) Description() string {
	if len(p.Emails) == 0 {
		return p.Label()
	}
	return p.Label() + ", " + p.Emails[0]
}

// Absence is why a UserRef names nobody. It is empty if it names someone.
type Absence string

// The reasons for an absence.
const (
	Unknown   Absence = "unknown"   // no entry fits, or only one that is no person
	Ambiguous Absence = "ambiguous" // several people fit, or share the id
)

// Profile is the person that a UserRef names, with their groups. Use it through [Profile.At].
type Profile struct {
	Person *Person      `json:"person,omitempty"` // nil for nobody
	Groups []Membership `json:"groups,omitempty"`
	Nobody Absence      `json:"nobody,omitempty"`
	// Ended is set beside [Unknown] if the UserRef fits an account that does not count.
	Ended Restriction `json:"ended,omitzero"`
}

// At returns the profile as it holds at that time: nobody's, outside the account's lifetime.
func (p Profile) At(now time.Time) Profile {
	if !p.IsNobody() && !p.Person.Lifetime.Includes(now) {
		return Profile{Nobody: Unknown, Ended: p.Person.Lifetime.Restriction(now)}
	}
	return p
}

// AtPresent is [Profile.At] for this moment. Most accounts have no start or end, and need no look at the clock.
func (p Profile) AtPresent() Profile {
	if p.IsNobody() || p.Person.Lifetime.Start.Kind == "" && p.Person.Lifetime.End.Kind == "" {
		return p
	}
	return p.At(time.Now())
}

// IsNobody reports whether the profile has no person. The zero Profile has none.
func (p Profile) IsNobody() bool { return p.Person == nil }

// ID returns the person's id, or "" for nobody.
func (p Profile) ID() string {
	if p.IsNobody() {
		return ""
	}
	return p.Person.ID
}

// Find returns the person's membership of the group, however its id is cased.
func (p Profile) Find(groupID string) (Membership, bool) {
	return find(p.Groups, groupID, func(m Membership) string { return m.ID })
}

func find[T any](sorted []T, id string, idOf func(T) string) (T, bool) {
	i, found := slices.BinarySearchFunc(sorted, id, func(item T, id string) int { return Compare(idOf(item), id) })
	if !found {
		var none T
		return none, false
	}
	return sorted[i], true
}
