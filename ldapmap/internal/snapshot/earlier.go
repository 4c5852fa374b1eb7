package snapshot

import (
	"cmp"
	"slices"

	"vootbridge/ldapmap/internal/membership"
)

// An earlierRead lends a whole read the people who have not changed, and the groups that their values
// make. So a snapshot that replaces another takes little more memory than its links. The zero earlierRead has none.
//
// A person or group that is lent keeps its number, since it never changes.
type earlierRead struct {
	records []*record
	numbers hashTable // by DN, or by a group's value
}

// lendTo returns what a read under the same mapping may take of the snapshot, which may be nil.
func (s *Snapshot) lendTo(r *Records) (lent earlierRead) {
	if s == nil {
		return lent
	}
	c := s.latest.Load().content
	if c.rules.Matching != r.rules.Matching {
		return lent
	}
	lent = earlierRead{c.records, newHashTable(len(c.records))}
	for i, each := range c.records {
		if each != nil && (each.person != nil || !each.kind.isRead()) {
			lent.numbers.add(hashOf(cmp.Or(each.entry().DN, each.texts)), numberOf(i))
		}
	}
	return lent
}

// find returns the record that was read with just that DN and those texts, or nil.
func (e *earlierRead) find(k *kind, dn, texts string) *record {
	number, found := e.numbers.find(hashOf(cmp.Or(dn, texts)), func(number int32) bool {
		r := e.records[number]
		return r.kind.number == k.number && r.texts == texts && r.entry().DN == dn
	})
	if !found {
		return nil
	}
	return e.records[number]
}

// hasLent reports whether a record has its person or group from the earlier read.
func (e *earlierRead) hasLent(r *record) bool {
	number := int(r.entry().Number)
	return number < len(e.records) && e.records[number] != nil && e.records[number].entry() == r.entry()
}

// isSameEntry reports whether another record, which may be nil, is this one or has borrowed its person.
func (r *record) isSameEntry(other *record) bool {
	return other == r || other != nil && r.person != nil && other.person == r.person
}

// borrowFrom begins a whole read that may take what has not changed from a snapshot, which may be nil.
func (r *Records) borrowFrom(earlier *Snapshot) {
	r.earlier = earlier.lendTo(r)
	r.all = make([]*record, len(r.earlier.records))
}

// renumber ends a whole read. It gives the records that weren't lent the free numbers in the
// order of their ids, so that answers come out nearly sorted. No snapshot may have been made of them yet.
func (r *Records) renumber() {
	lent, fresh := r.all[:len(r.earlier.records)], r.all[len(r.earlier.records):]
	fresh = slices.DeleteFunc(fresh, isGone)
	slices.SortFunc(fresh, func(a, b *record) int {
		switch {
		case a.person != nil && b.person != nil:
			return membership.ComparePeople(a.person, b.person)
		case a.group != nil && b.group != nil:
			return membership.CompareGroups(a.group, b.group)
		default:
			return cmp.Compare(a.kind.number, b.kind.number)
		}
	})
	all := make([]*record, 0, len(r.all))
	for number := 0; number < len(lent) || len(fresh) > 0; number++ {
		var next *record
		if number < len(lent) && lent[number] != nil {
			next = lent[number]
		} else if len(fresh) > 0 {
			next, fresh = fresh[0], fresh[1:]
			next.entry().Number = numberOf(number)
		}
		all = append(all, next)
	}
	for len(all) > 0 && all[len(all)-1] == nil {
		all = all[:len(all)-1]
	}
	r.all, r.earlier, r.byUUID = all, earlierRead{}, newHashTable(len(all))
	for _, numbers := range r.byDN {
		clear(numbers)
	}
	for _, each := range all {
		if each != nil {
			r.enter(each)
		}
	}
}
