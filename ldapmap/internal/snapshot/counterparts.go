package snapshot

import (
	"slices"

	"vootbridge/internal/directory"
)

const gone int32 = -1

// identities tell an entry in two snapshots, in the order to try them. A server that
// was loaded from an export has other UUIDs, and one whose tree was rearranged other DNs.
var identities = []func(*record) string{
	func(r *record) string { return r.uuid },
	func(r *record) string { return string(r.entry().Key) },
	func(r *record) string {
		if r.person != nil {
			return directory.Fold(r.person.ID)
		}
		return r.group.ID
	},
}

// counterparts returns, for each of x's records, the number of the same entry in y, or gone.
// It also returns, for each of y's, whether it is one of those.
func counterparts(x, y *index) (to []int32, taken []bool) {
	to, taken = make([]int32, len(x.records)), make([]bool, len(y.records))
	var unmatched []int
	for i, r := range x.records {
		if to[i] = gone; r != nil && i < len(y.records) && r.isSameEntry(y.records[i]) {
			to[i], taken[i] = numberOf(i), true
		} else if r != nil {
			unmatched = append(unmatched, i)
		}
	}
	type identity struct {
		kind int
		text string
	}
	for _, identify := range identities {
		free := map[identity]int32{}
		for i, r := range y.records {
			if r != nil && !taken[i] && identify(r) != "" {
				free[identity{r.kind.number, identify(r)}] = numberOf(i)
			}
		}
		unmatched = slices.DeleteFunc(unmatched, func(i int) bool {
			number, found := free[identity{x.records[i].kind.number, identify(x.records[i])}]
			if found {
				to[i], taken[number] = number, true
			}
			return found
		})
	}
	return to, taken
}

// hasSameParents reports whether an entry is in y too, and directly in the same groups. It may miss that if they are in another order.
func (x *index) hasSameParents(number int32, y *index, to []int32) bool {
	return to[number] != gone && slices.EqualFunc(x.parents.row(number), y.parents.row(to[number]), func(here, there int32) bool { return to[here] == there })
}
