package live

import (
	"strconv"
	"strings"
	"testing"

	"vootbridge/internal/directory"
)

func TestAnswersShareOnlyGroupsThatAreEqual(t *testing.T) {
	var shared sharedGroups
	detached := func(g directory.Group) *directory.Group {
		profile := directory.Profile{Person: &directory.Person{ID: "anna"}, Groups: []directory.Membership{{Group: &g}}}
		shared.detach(&profile)
		if got := profile.Groups[0].Group; got == &g || !got.Equal(g) {
			t.Fatalf("got %+v, want a copy of %+v", got, g)
		}
		return profile.Groups[0].Group
	}
	staff := directory.Group{ID: "staff", Title: "Staff"}
	first := detached(staff)
	if detached(staff) != first {
		t.Error("two answers have a copy each")
	}
	if detached(directory.Group{ID: "staff", Title: "Employees"}); !first.Equal(staff) {
		t.Errorf("a new title changed an earlier answer to %+v", first)
	}

	const fit = 8
	for i := range 3 * fit {
		detached(directory.Group{ID: strconv.Itoa(i), Description: strings.Repeat("x", maxSharedBytes/fit)})
	}
	if len(shared.byID) > fit+1 {
		t.Errorf("%d groups are held, where %d fit", len(shared.byID), fit)
	}
}
