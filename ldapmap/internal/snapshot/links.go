package snapshot

import (
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
)

// This file turns the values of the records' links into the entries that they name.

// links fills a table with each direct membership, with the member as its row. Accounts that have ended have none.
func (x *index) links() func(filler) {
	primaries, resolvers := x.primaryGroups(), make([][]resolver, len(x.kinds))
	for _, k := range x.kinds {
		resolvers[k.number] = x.resolversOf(k)
	}
	peopleHaveOwn := len(primaries) > 0 || len(x.rules.ValueSources) > 0 || x.kinds[0].backLinks > 0
	return func(f filler) {
		for list, listers := range x.inverse.listers {
			resolver := &resolvers[list.kind.number][list.link]
			for value := range numberOf(len(listers.ends) - 1) {
				if groups := listers.row(value); len(groups) > 0 {
					for _, member := range resolver.resolve(name(value)) {
						f.addExcept(member, groups, x.changed)
					}
				}
			}
		}
		for i, r := range x.records {
			if r != nil && !x.ended[i] && (x.people[i] == nil || peopleHaveOwn) {
				x.addOwnLinks(f, numberOf(i), resolvers[r.kind.number], primaries)
			}
		}
	}
}

// addOwnLinks adds what a record says itself, other than the lists of members that the inverse has.
func (x *index) addOwnLinks(f filler, own int32, resolvers []resolver, primaries map[string][]*membership.Group) {
	r := x.records[own]
	if r.person != nil {
		for _, groups := range [...][]*membership.Group{primaries[r.person.Primary], r.person.ValueGroups} {
			for _, g := range groups {
				f.add(own, g.Number)
			}
		}
	}
	for link, values := range r.links {
		isBackLink := link < r.kind.backLinks
		if !isBackLink && !x.changed[own] {
			break
		}
		for _, value := range values {
			for _, other := range resolvers[link].resolve(value) {
				if isBackLink {
					f.add(own, other)
				} else {
					f.add(other, own)
				}
			}
		}
	}
}

// primaryGroups returns the groups by the value that their people have as Primary.
func (x *index) primaryGroups() map[string][]*membership.Group {
	primaries := map[string][]*membership.Group{}
	for i, g := range x.groups {
		if g != nil && g.Primary != "" {
			addTo(primaries, g.Primary, x.groups[i:i+1])
		}
	}
	return primaries
}

// A resolver finds the entries that the values of one link of one kind name.
type resolver struct {
	appendNamed func(to []int32, value name) []int32
	names       int
	// sole has, for each name that has been found to name one entry, 1 more than its number. Most values come many times.
	sole  []int32
	named []int32 // the last result
}

func (x *index) resolversOf(k *kind) []resolver {
	resolvers := make([]resolver, len(k.links))
	for i, link := range k.links {
		appendNamed := func(to []int32, value name) []int32 { return x.appendListed(to, k.source, link, value) }
		if i < k.backLinks {
			appendNamed = func(to []int32, value name) []int32 { return x.appendJoined(to, k, link, value) }
		}
		resolvers[i] = resolver{appendNamed: appendNamed, names: len(x.names.keyAt)}
	}
	return resolvers
}

// resolve returns their numbers, which hold until the next call.
func (r *resolver) resolve(value name) []int32 {
	if r.sole == nil {
		r.sole = make([]int32, r.names)
	}
	if known := r.sole[value]; known > 0 {
		r.named = append(r.named[:0], known-1)
	} else if r.named = r.appendNamed(r.named[:0], value); len(r.named) == 1 {
		r.sole[value] = r.named[0] + 1
	}
	return r.named
}

// named returns the people and groups that a value names, whether or not their accounts have ended.
func (x *index) named(link mapping.Link, value name) (people []*membership.Person, groups []*membership.Group) {
	alike := x.holders.row(int32(x.names.keyAt[value]))
	r := membership.Reference{Link: link, Value: x.names.textAt[value]}
	switch {
	case len(alike) == 0:
		return nil, nil
	case link.HoldsDN():
		return membership.Referenced(r, numbered(x.people, alike)), membership.Referenced(r, numbered(x.groups, alike))
	}
	if people = numbered(x.people, alike); !membership.AllEnded(people, x.now) {
		people = x.rules.ListedPeople(r, people, x.now)
	}
	if groups = numbered(x.groups, alike); len(groups) > 0 {
		groups = x.rules.ListedGroups(x.rules.Reference(link, r.Value), groups)
	}
	return people, groups
}

// numbered is appendNumbered that allocates nothing for a single number. The caller must not change the result.
func numbered[T any](all []*T, numbers []int32) []*T {
	switch first := numbers[0]; {
	case len(numbers) > 1:
		return appendNumbered(nil, all, numbers)
	case all[first] == nil:
		return nil
	default:
		return all[first : first+1]
	}
}

// appendListed appends the members that a value in a list of one of the source's groups gives it.
func (x *index) appendListed(members []int32, s *membership.Source, link mapping.Link, value name) []int32 {
	// The usual case needs no look at the person.
	if alike := x.holders.row(int32(x.names.keyAt[value])); len(alike) == 1 && link.HoldsDN() && x.shown[alike[0]] {
		return append(members, alike[0])
	}
	people, groups := x.named(link, value)
	for _, p := range people {
		if !x.ended[p.Number] {
			members = append(members, p.Number)
		}
	}
	for _, g := range groups {
		if s.Nested {
			members = append(members, g.Number)
		}
	}
	return members
}

// appendJoined appends the groups that a value of a back link puts an entry of that kind in.
func (x *index) appendJoined(numbers []int32, k *kind, link mapping.Link, value name) []int32 {
	_, groups := x.named(link, value)
	for _, g := range groups {
		if k.joinsBy(link, g.Source) {
			numbers = append(numbers, g.Number)
		}
	}
	return numbers
}

// joinsBy reports whether a back link of the kind's entries names groups of that source.
func (k *kind) joinsBy(link mapping.Link, s *membership.Source) bool {
	return link.Attribute.Is(s.MemberOf) && (k.source == nil || s.NestsByMemberOf())
}
