package snapshot

import (
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vootbridge/ldapmap/internal/membership"
)

func TestCycles(t *testing.T) {
	holders := [][]int32{0: {1}, 1: {2, 3}, 2: {0}, 3: {4, 5}, 4: {3}, 5: nil, 6: {6, 5, 0}, 7: {5, 3}}
	groups := make([]*membership.Group, len(holders))
	var links []cell
	for i, in := range holders {
		groups[i] = &membership.Group{Entry: membership.Entry{DN: strconv.Itoa(i), Number: int32(i)}}
		for _, holder := range in {
			links = append(links, cell{int32(i), holder})
		}
	}
	if diff := cmp.Diff([][]string{{"0", "1", "2"}, {"3", "4"}, {"6"}}, cycles(groups, tableOf(len(groups), links))); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
