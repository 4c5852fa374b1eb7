package membership

import (
	"slices"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
)

// A value that several people have names none of them. Who counts as having it
// changes as accounts start and end, so that is decided when the walker asks.

// handle is a value by which a group can name a person.
type handle struct {
	Term
	others []*Person // who have it too
}

// Vet finds out what a person shares with others. holders returns everybody
// with a term, and is asked about the id and the terms that groups hold.
func (r *Rules) Vet(p *Person, holders func(Term) []*Person) {
	for _, other := range p.without(holders(p.IDTerm)) {
		if directory.Compare(other.ID, p.ID) == 0 {
			p.Namesakes = append(p.Namesakes, other)
		}
	}
	for _, t := range p.Terms {
		if r.Holds(t) {
			p.handles = append(p.handles, handle{t, p.without(holders(t))})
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

// Prevails reports whether a value that the others have too names p. An ended
// account is nobody's rival, and one that has yet to start yields to any other.
func (p *Person) Prevails(others []*Person, now time.Time) bool {
	isRival := func(other *Person) bool {
		return other.DN != p.DN && !other.Lifetime.IsOver(now) && (other.Lifetime.Includes(now) || !p.Lifetime.Includes(now))
	}
	return !p.Lifetime.IsOver(now) && !slices.ContainsFunc(others, isRival)
}

// OwnHandles returns the values by which a group names the vetted person, and nobody else.
func (p *Person) OwnHandles(now time.Time) (own []Term) {
	for _, h := range p.handles {
		if p.Prevails(h.others, now) {
			own = append(own, h.Term)
		}
	}
	return own
}

// Sharers returns the DNs of all who have the vetted person's id at that time.
func (p *Person) Sharers(now time.Time) []string {
	return NamesOf(Active(append([]*Person{p}, p.Namesakes...), now))
}

// Active returns those of the people whose accounts count at that time.
func Active(people []*Person, now time.Time) []*Person {
	return slices.DeleteFunc(slices.Clone(people), func(p *Person) bool { return !p.Lifetime.Includes(now) })
}

// AllOver reports whether none of the people will ever count again.
func AllOver(people []*Person, now time.Time) bool {
	return !slices.ContainsFunc(people, func(p *Person) bool { return !p.Lifetime.IsOver(now) })
}

// Listed returns the person that a value such as a memberUid names, given all who have it in any letter case.
func Listed(r Reference, holders []*Person, exact CaseExact, now time.Time) []*Person {
	for i, p := range holders {
		if p.Prevails(holders, now) && p.IsSpelledAs(r, exact) {
			return holders[i : i+1]
		}
	}
	return nil
}

// IsSpelledAs reports whether a search for the groups of a holder of the value would find it.
func (p *Person) IsSpelledAs(r Reference, exact CaseExact) bool {
	return !exact.Has(r.Link.Attribute) || slices.ContainsFunc(p.Terms, func(t Term) bool {
		return t.Attribute.Is(r.Link.Holds) && dn.SqueezeSpaces(t.Value) == dn.SqueezeSpaces(r.Value)
	})
}
