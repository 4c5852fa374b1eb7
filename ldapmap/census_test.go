package ldapmap

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vootbridge/internal/status"
	"vootbridge/internal/testkit"
)

func takeCensus(t *testing.T, people, source string, entries ...string) status.Census {
	t.Helper()
	_, census, err := openDirectory(t, campusOptions(t, campusWith(t, entries...).URL(), people, source)).Census(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return census
}

func TestCensusFindsAnomalies(t *testing.T) {
	nameless := "cn=nameless," + testkit.People
	census := takeCensus(t, "", `exclude: ["R&D*", "R/D"]`, testkit.Entry(nameless, "objectClass: inetOrgPerson", "cn: nameless", "sn: x"))
	untidy := " in " + testkit.GroupDN("untidy")
	slices.Sort(census.SkippedMembers.Examples)
	for name, c := range map[string]struct{ got, want any }{
		"people": {[]int{census.PeopleEntries, census.People}, []int{12, 9}},
		"groups": {[]int{census.Sources[0].Entries, census.Sources[0].Published, census.Groups}, []int{15, 11, 11}},
		"hidden": {census.Sources[0].Hidden, map[string]int{"exclude": 2, "shared id": 2}},
		"shared by people": {census.SharedPersonIDs, []status.SharedID{
			{ID: "twin", DNs: []string{"uid=twin,ou=guests," + testkit.People, testkit.PersonDN("twin")}},
		}},
		"shared by groups": {census.SharedGroupIDs, []status.SharedID{
			{ID: "admins", DNs: []string{"cn=admins,ou=arts," + testkit.Groups, "cn=admins,ou=law," + testkit.Groups}},
		}},
		"without an id": {census.PeopleWithoutID, status.Sample{Count: 1, Examples: []string{nameless}}},
		"skipped":       {census.SkippedMembers.Examples, []string{"(empty)" + untidy, testkit.BindDN + untidy, testkit.PersonDN("deleted") + untidy}},
		"cycles":        {census.Cycles, [][]string{{testkit.GroupDN("ring-a"), testkit.GroupDN("ring-b")}}},
	} {
		if diff := cmp.Diff(c.want, c.got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

func TestCensusNamesAttributesThatNoEntryHas(t *testing.T) {
	census := takeCensus(t, "lookup: [mail, mial]", "members: membre")
	want := []status.UnusedAttribute{
		{Key: "mapping.people.lookup", Attribute: "mial", Spare: true},
		{Key: "mapping.groups[0].title", Attribute: "displayName", FromPreset: true, Spare: true},
		{Key: "mapping.groups[0].members", Attribute: "membre"},
	}
	if diff := cmp.Diff(want, census.Unused); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	if source := census.Sources[0]; source.Memberless != source.Entries {
		t.Errorf("%d of %d groups have no members, want all", source.Memberless, source.Entries)
	}
	if sampled := census.Sources[0].Attributes; census.Memberships != 0 || !slices.Contains(sampled, "member") {
		t.Errorf("got %d memberships and the attributes %q; want none, and member among these", census.Memberships, sampled)
	}
}
