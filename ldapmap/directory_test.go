package ldapmap

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
	"vootbridge/ldapmap/internal/mapping"
)

func TestTheFingerprintChangesWithWhatChangesAnswers(t *testing.T) {
	url := campusWith(t).URL()
	usual := openDirectory(t, campusOptions(t, url, "", "")).Fingerprint()
	for name, c := range map[string]struct {
		people, source string
		change         func(*LDAP)
		same           bool
	}{
		"the preset's value, retyped": {source: "nested: true", same: true},
		"the password":                {change: func(l *LDAP) { l.BindPassword = setting.NewSecret("new") }, same: true},
		"a template":                  {people: `display_name: "{sn}"`},
		"a prefix of values":          {people: "emails: {attribute: mail, value_prefix: a}"},
		"what a link holds":           {source: "members: [{attribute: member, holds: uid}, uniqueMember]"},
		"a pattern":                   {source: "exclude: x"},
		"the account":                 {change: func(l *LDAP) { l.BindDN = testkit.PersonDN("anna") }},
	} {
		options := campusOptions(t, url, c.people, c.source)
		if c.change != nil {
			c.change(&options.LDAP)
		}
		if same := openDirectory(t, options).Fingerprint() == usual; same != c.same {
			t.Errorf("%s: same fingerprint = %v, want %v", name, same, c.same)
		}
	}
}

func TestAWalkEndsAtItsDepth(t *testing.T) {
	snapshot, err := openDirectory(t, campusOptions(t, campusWith(t).URL(), "", "")).Snapshot(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for depth, wantError := range map[int]bool{0: true, 1: false} {
		w := snapshot.walkerAt(snapshot.ReadAt())
		w.maxDepth = depth
		_, up := w.ascend(t.Context(), directory.UserRef{Text: "carla"})
		_, down := w.members(t.Context(), "app-wiki")
		for _, err := range []error{up, down} {
			if strings.Contains(fmt.Sprint(err), "nested more than") != wantError {
				t.Errorf("at most %d deep: got %v, want an error = %v", depth, err, wantError)
			}
		}
	}
}

func TestBatchesAreBoundedInNumberAndSize(t *testing.T) {
	long := mapping.Attribute("cn").Equals(strings.Repeat("x", maxFilterBytes*2/3))
	q := question{area: area{bases: []base{{name: "o=a"}}}, batch: 3, anyOf: []mapping.Filter{"(a=1)", "(a=2)", "(a=3)", long, long, "(a=4)"}}
	var sizes []int
	for _, each := range q.searches() {
		sizes = append(sizes, strings.Count(each.Filter, "="))
	}
	if diff := cmp.Diff([]int{3, 1, 2}, sizes); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
