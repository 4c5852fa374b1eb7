package snapshot

// An inverse has the records of a whole read the other way round: by the values that they list, and by their people's
// names. Making it takes a leap through memory for each value, so the indexes until the next whole read share one.
// It applies no rule of membership, and an index takes from it only the records that are still the same.
type inverse struct {
	records []*record
	// listers has, for each list of members, the groups that have each name in it.
	listers map[kindLink]table
	named   firstNamed
}

func newInverse(c content) *inverse {
	v := &inverse{records: c.records, listers: map[kindLink]table{}, named: newFirstNamed(c)}
	for _, k := range c.kinds {
		for link := k.backLinks; link < len(k.links); link++ {
			if listers := c.listersIn(k, link); len(listers.items) > 0 {
				v.listers[kindLink{k, link}] = listers
			}
		}
	}
	return v
}

// kindLink is one of a kind's links, by its place.
type kindLink struct {
	kind *kind
	link int
}

func (c content) listersIn(k *kind, link int) table {
	return newTable(len(c.names.keyAt), func(f filler) {
		for i, r := range c.records {
			if r != nil && r.kind == k {
				for _, value := range r.links[link] {
					f.add(int32(value), numberOf(i))
				}
			}
		}
	})
}

// changedIn marks the numbers that have another record now, or none.
func (v *inverse) changedIn(records []*record) []bool {
	changed := make([]bool, len(records))
	for i, r := range records {
		changed[i] = i >= len(v.records) || v.records[i] != r
	}
	return changed
}
