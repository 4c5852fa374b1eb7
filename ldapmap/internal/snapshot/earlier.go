package snapshot

import "cmp"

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
