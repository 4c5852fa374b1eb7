package directory

import (
	"slices"
	"strings"
	"testing"
)

func TestFold(t *testing.T) {
	for _, pair := range [][2]string{{"ANNA", "anna"}, {"ZOË", "zoe\u0308"}, {"ΟΔΟΣ", "οδος"}} {
		if Fold(pair[0]) != Fold(pair[1]) {
			t.Errorf("%q and %q should be one id", pair[0], pair[1])
		}
	}
	for _, pair := range [][2]string{{"zoë", "zoe"}, {"straße", "strasse"}, {"admın", "admin"}, {"admİn", "admin"}} {
		if Fold(pair[0]) == Fold(pair[1]) {
			t.Errorf("%q and %q should stay apart", pair[0], pair[1])
		}
	}
}

func FuzzCompareFollowsFold(f *testing.F) {
	f.Add("Library", "library")
	f.Add("a_b", "AB")
	f.Add("ab", "ABC")
	f.Add("zoe\u0308", "ZOF")
	f.Add("e\u0301", "f")
	f.Add("e", "E\u0301")
	f.Fuzz(func(t *testing.T, a, b string) {
		if got, want := Compare(a, b), strings.Compare(Fold(a), Fold(b)); got != want {
			t.Errorf("Compare(%q, %q) = %d, want %d", a, b, got, want)
		}
	})
}

func TestReadings(t *testing.T) {
	many := strings.Repeat("_", maxUnderscores+1)
	for ref, want := range map[UserRef][]string{
		{Text: "a_b"}:                      {"a_b"},
		{Text: "ë_k_x", Underscores: true}: {"ë_k_x", "ë@k_x", "ë_k@x"},
		{Text: many, Underscores: true}:    {many},
	} {
		if got := ref.Candidates(); !slices.Equal(got, want) {
			t.Errorf("%+v: got %q, want %q", ref, got, want)
		}
	}
}

func TestFindIgnoresCase(t *testing.T) {
	profile := Profile{Groups: []Membership{{Group: &Group{ID: "a"}}, {Group: &Group{ID: "Library"}, Role: RoleAdmin}, {Group: &Group{ID: "staff"}}}}
	if got, ok := profile.Find("LIBRARY"); !ok || got.Role != RoleAdmin {
		t.Errorf("got %+v, %v", got, ok)
	}
	if got, ok := profile.Find("lib"); ok {
		t.Errorf("found %+v", got)
	}
}

func TestRoleText(t *testing.T) {
	var role Role
	if err := role.UnmarshalText([]byte("Manager")); err != nil || role != RoleManager {
		t.Errorf("got %v, %v", role, err)
	}
	if err := role.UnmarshalText([]byte("owner")); err == nil {
		t.Error("owner passed for a role")
	}
}
