package ldapmap

import (
	"slices"

	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// area is where one kind of entry is found: under the bases, matching the filter.
type area struct {
	bases  []base
	filter mapping.Filter
}

type base struct {
	name string
	key  dn.Key
}

// basesOf leaves out the bases that lie within another.
func basesOf(matching dn.Matching, names mapping.Bases) []base {
	var bases []base
	for _, name := range names {
		next := base{string(name), matching.Key(string(name))}
		if _, covered := baseOf(bases, next.key); !covered {
			bases = slices.DeleteFunc(bases, func(b base) bool { return b.key.Within(next.key) })
			bases = append(bases, next)
		}
	}
	return bases
}

// baseOf returns the first base that an entry lies within.
func baseOf(bases []base, key dn.Key) (base, bool) {
	for _, b := range bases {
		if key.Within(b.key) {
			return b, true
		}
	}
	return base{}, false
}

func (a area) covers(key dn.Key) bool {
	_, ok := baseOf(a.bases, key)
	return ok
}

// attributes is a list to ask a server for.
type attributes []string

// noAttributes asks for none (RFC 4511, 4.5.1.8), whereas an empty list asks for all.
var noAttributes = attributes{"1.1"}

func (a attributes) orNone() attributes {
	if len(a) == 0 {
		return noAttributes
	}
	return a
}

// with returns the list with more attributes, each once.
func (a attributes) with(more ...mapping.Attribute) attributes {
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
