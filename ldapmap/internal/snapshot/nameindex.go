package snapshot

import (
	"iter"
	"slices"

	"vootbridge/ldapmap/internal/membership"
)

// lookupNames yields the folded values by which a request may name a person.
func lookupNames(rules *membership.Rules, p *membership.Person) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, ident := range p.Identifiers {
			if rules.IsLookupValue(ident) && !yield(ident.Name()) {
				return
			}
		}
	}
}

// firstNamed has the first person for each name's hash, and apart from them those who came later with one.
type firstNamed struct {
	numbers hashTable
	later   []int32
}

func newFirstNamed(c content) firstNamed {
	n := firstNamed{numbers: newHashTable(len(c.records) * len(c.rules.LookupAttrs))}
	for i, r := range c.records {
		if r == nil || r.person == nil {
			continue
		}
		for name := range lookupNames(c.rules, r.person) {
			hash := hashOf(name)
			if first, isTaken := n.numbers.find(hash, anyNumber); !isTaken {
				n.numbers.add(hash, numberOf(i))
			} else if first != numberOf(i) {
				n.later = append(n.later, numberOf(i))
			}
		}
	}
	n.later = slices.Compact(n.later)
	return n
}

// A nameIndex finds people, ended or not, by each folded value that may name them.
type nameIndex struct {
	rules  *membership.Rules
	people []*membership.Person // the index's own
	first  *hashTable
	// others has all who have a name, unless first is enough.
	others map[string][]*membership.Person
}

func (x *index) newNameIndex() nameIndex {
	n := nameIndex{x.rules, x.people, &x.inverse.named.numbers, map[string][]*membership.Person{}}
	for _, number := range x.inverse.named.later {
		if !x.changed[number] {
			n.add(x.people[number])
		}
	}
	for i, p := range x.people {
		if x.changed[i] && p != nil {
			n.add(p)
		}
	}
	return n
}

func (n *nameIndex) add(p *membership.Person) {
	for name := range lookupNames(n.rules, p) {
		if named := n.find(name); len(named) == 0 || named[0] != p && named[len(named)-1] != p {
			n.others[name] = append(named, p)
		}
	}
}

// find returns those with a name, which must be folded. The caller must not change the result.
func (n *nameIndex) find(name string) []*membership.Person {
	if named := n.others[name]; named != nil {
		return named
	}
	number, found := n.first.find(hashOf(name), func(number int32) bool { return n.people[number] != nil && n.fits(n.people[number], name) })
	if !found {
		return nil
	}
	return n.people[number : number+1 : number+1]
}

// fits tries the id first, by which most are asked for, and which is nearer in memory than their identifiers.
func (n *nameIndex) fits(p *membership.Person, name string) bool {
	return membership.Identifier{Value: p.StoredID}.Name() == name || slices.Contains(slices.Collect(lookupNames(n.rules, p)), name)
}
