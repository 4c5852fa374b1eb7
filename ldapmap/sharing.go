package ldapmap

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
	term
	others []*person // who have it too
}

// vet finds out what a person shares with others. holders returns everybody
// with a term, and is asked about the id and the terms that groups hold.
func (r *rules) vet(p *person, holders func(term) []*person) {
	for _, other := range p.without(holders(p.idTerm)) {
		if directory.Compare(other.ID, p.ID) == 0 {
			p.namesakes = append(p.namesakes, other)
		}
	}
	for _, t := range p.terms {
		if r.holds(t) {
			p.handles = append(p.handles, handle{t, p.without(holders(t))})
		}
	}
}

// without returns the people other than p.
func (p *person) without(people []*person) (others []*person) {
	for _, other := range people {
		if other.name != p.name {
			others = append(others, other)
		}
	}
	return others
}

// prevails reports whether a value that the others have too names p. An ended
// account is nobody's rival, and one that has yet to start yields to any other.
func (p *person) prevails(others []*person, now time.Time) bool {
	isRival := func(other *person) bool {
		return other.name != p.name && !other.Lifetime.IsOver(now) && (other.Lifetime.Includes(now) || !p.Lifetime.Includes(now))
	}
	return !p.Lifetime.IsOver(now) && !slices.ContainsFunc(others, isRival)
}

// ownHandles returns the values by which a group names the vetted person, and nobody else.
func (p *person) ownHandles(now time.Time) (own []term) {
	for _, h := range p.handles {
		if p.prevails(h.others, now) {
			own = append(own, h.term)
		}
	}
	return own
}

// sharers returns the DNs of all who have the vetted person's id at that time.
func (p *person) sharers(now time.Time) []string {
	return namesOf(active(append([]*person{p}, p.namesakes...), now))
}

// active returns those of the people whose accounts count at that time.
func active(people []*person, now time.Time) []*person {
	return slices.DeleteFunc(slices.Clone(people), func(p *person) bool { return !p.Lifetime.Includes(now) })
}

// allOver reports whether none of the people will ever count again.
func allOver(people []*person, now time.Time) bool {
	return !slices.ContainsFunc(people, func(p *person) bool { return !p.Lifetime.IsOver(now) })
}

// listed returns the person that a value such as a memberUid names, given all who have it in any letter case.
func listed(r reference, holders []*person, exact caseExact, now time.Time) []*person {
	for i, p := range holders {
		if p.prevails(holders, now) && p.isSpelledAs(r, exact) {
			return holders[i : i+1]
		}
	}
	return nil
}

// isSpelledAs reports whether a search for the groups of a holder of the value would find it.
func (p *person) isSpelledAs(r reference, exact caseExact) bool {
	return !exact.has(r.link.Attribute) || slices.ContainsFunc(p.terms, func(t term) bool {
		return t.attribute.Is(r.link.Holds) && dn.SqueezeSpaces(t.value) == dn.SqueezeSpaces(r.value)
	})
}
