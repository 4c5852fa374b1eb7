package membership

import (
	"slices"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// A conflict is an identifier that several people have, and that therefore names
// none of them. Accounts start and end, so conflicts are found once, but who
// takes precedence is decided for the time of each walk.

// memberValue is an identifier by which a group can name a person, such as the uid in a memberUid.
type memberValue struct {
	Identifier
	others []*Person // who have it too
}

// FindConflicts records who else has the person's id, or one of their member values.
// holders returns everybody who has an identifier.
func (r *Rules) FindConflicts(p *Person, holders func(Identifier) []*Person) {
	p.SameID, p.memberValues = nil, nil
	for _, other := range p.without(holders(p.IDValue)) {
		if directory.Compare(other.ID, p.ID) == 0 {
			p.SameID = append(p.SameID, other)
		}
	}
	for _, ident := range p.Identifiers {
		if r.IsMemberValue(ident) {
			p.memberValues = append(p.memberValues, memberValue{ident, p.without(holders(ident))})
		}
	}
}

// without returns the people other than p.
func (p *Person) without(people []*Person) (others []*Person) {
	for _, other := range people {
		if other.DN != p.DN {
			others = append(others, other)
		}
	}
	return others
}

// TakesPrecedence reports whether an identifier that the others have too names p. An
// ended account competes with nobody, and one that has yet to start yields to any
// other.
func (p *Person) TakesPrecedence(others []*Person, now time.Time) bool {
	competes := func(other *Person) bool {
		return other.DN != p.DN && !other.Lifetime.IsOver(now) && (other.Lifetime.Includes(now) || !p.Lifetime.Includes(now))
	}
	return !p.Lifetime.IsOver(now) && !slices.ContainsFunc(others, competes)
}

// OwnMemberValues returns the identifiers by which a group names this person and
// nobody else. The person's conflicts must be known.
func (p *Person) OwnMemberValues(now time.Time) (own []Identifier) {
	for _, value := range p.memberValues {
		if p.TakesPrecedence(value.others, now) {
			own = append(own, value.Identifier)
		}
	}
	return own
}

// ListingFilters returns the filters for groups that list the person in one attribute. The person's conflicts must be known.
func (p *Person) ListingFilters(link mapping.Link, now time.Time) []mapping.Filter {
	if link.HoldsDN() {
		return []mapping.Filter{link.Attribute.Equals(p.DN)}
	}
	var filters []mapping.Filter
	for _, value := range p.OwnMemberValues(now) {
		if value.Attribute.Is(link.Holds) {
			filters = append(filters, link.Attribute.Equals(value.Value))
		}
	}
	return filters
}

// ConflictDNList returns the DNs of all who have the person's id and are active, including p.
func (p *Person) ConflictDNList(now time.Time) []string {
	return DNList(Active(append([]*Person{p}, p.SameID...), now))
}

// Active returns the people whose accounts have started and not ended.
func Active(people []*Person, now time.Time) []*Person {
	return slices.DeleteFunc(slices.Clone(people), func(p *Person) bool { return !p.Lifetime.Includes(now) })
}

// AllEnded reports whether every one of the accounts has ended.
func AllEnded(people []*Person, now time.Time) bool {
	return !slices.ContainsFunc(people, func(p *Person) bool { return !p.Lifetime.IsOver(now) })
}

// ListedPerson returns the one person, if any, that a value such as a memberUid names.
// holders are all who have that value in any letter case.
func ListedPerson(r Reference, holders []*Person, exact CaseExact, now time.Time) []*Person {
	for i, p := range holders {
		if p.TakesPrecedence(holders, now) && p.MatchesCase(r, exact) {
			return holders[i : i+1]
		}
	}
	return nil
}

// MatchesCase reports whether p has a reference's value in the same letter case, where
// that matters to the server. If not, a search for p's groups would miss the group.
func (p *Person) MatchesCase(r Reference, exact CaseExact) bool {
	return !exact.Has(r.Link.Attribute) || slices.ContainsFunc(p.Identifiers, func(ident Identifier) bool {
		return ident.Attribute.Is(r.Link.Holds) && dn.SqueezeSpaces(ident.Value) == dn.SqueezeSpaces(r.Value)
	})
}
