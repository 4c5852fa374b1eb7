package membership

import (
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// Area is where one kind of entry is found: under the bases, matching the filter, and in no excluded subtree.
type Area struct {
	Bases  []Base
	Filter mapping.Filter
	// BroadClass, unless empty, is the first term of Filter: a test of the class, which narrows a search by an id no further.
	BroadClass mapping.Filter

	// No filter can leave out a subtree on every server, so what a search finds goes through [Area.Only].
	Excluded []Base
	matching dn.Matching
}

func newArea(matching dn.Matching, bases, excluded mapping.Bases, filter mapping.Filter) Area {
	return Area{Bases: basesOf(matching, bases), Filter: filter, Excluded: basesOf(matching, excluded), matching: matching}
}

// Where returns the part of the area that also matches a filter.
func (a Area) Where(filter mapping.Filter) Area {
	a.Filter = mapping.And(a.Filter, filter)
	return a
}

// Only returns a visit that passes over the entries in excluded subtrees.
func (a Area) Only(visit func(*ldap.Entry)) func(*ldap.Entry) {
	if len(a.Excluded) == 0 {
		return visit
	}
	return func(e *ldap.Entry) {
		if !a.Excludes(a.matching.Key(e.DN)) {
			visit(e)
		}
	}
}

// Base is the DN of a subtree to search, with its key.
type Base struct {
	Name string
	Key  dn.Key
}

// basesOf leaves out the bases that lie within another.
func basesOf(matching dn.Matching, names mapping.Bases) []Base {
	var bases []Base
	for _, name := range names {
		next := Base{string(name), matching.BaseKey(string(name))}
		if _, covered := BaseOf(bases, next.Key); !covered {
			bases = slices.DeleteFunc(bases, func(b Base) bool { return b.Key.Within(next.Key) })
			bases = append(bases, next)
		}
	}
	return bases
}

// BaseOf returns the first base that an entry lies within.
func BaseOf(bases []Base, key dn.Key) (Base, bool) {
	for _, b := range bases {
		if key.Within(b.Key) {
			return b, true
		}
	}
	return Base{}, false
}

// Covers reports whether a DN lies under one of the area's bases, and in no excluded subtree.
func (a Area) Covers(key dn.Key) bool {
	_, ok := BaseOf(a.Bases, key)
	return ok && !a.Excludes(key)
}

// Excludes reports whether a DN lies in an excluded subtree.
func (a Area) Excludes(key dn.Key) bool {
	_, ok := BaseOf(a.Excluded, key)
	return ok
}

// Attributes lists the attributes that a search requests.
type Attributes []string

// NoAttributes asks for none (RFC 4511, 4.5.1.8), whereas an empty list asks for all.
var NoAttributes = Attributes{"1.1"}

// OrNone returns the list, or [NoAttributes] if it is empty.
func (a Attributes) OrNone() Attributes {
	if len(a) == 0 {
		return NoAttributes
	}
	return a
}

// With returns the list with more attributes, each once.
func (a Attributes) With(more ...mapping.Attribute) Attributes {
	list := slices.Clone(a)
	for _, attribute := range more {
		isListed := func(name string) bool { return attribute.Is(mapping.Attribute(name)) }
		if attribute != "" && !slices.ContainsFunc(list, isListed) {
			list = append(list, string(attribute))
		}
	}
	return list
}

// distinct drops the attributes that come a second time, however they are cased.
func distinct(all []mapping.Attribute) []mapping.Attribute {
	var list []mapping.Attribute
	for _, attribute := range all {
		if !slices.ContainsFunc(list, attribute.Is) {
			list = append(list, attribute)
		}
	}
	return list
}
