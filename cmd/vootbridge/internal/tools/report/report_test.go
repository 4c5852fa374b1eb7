package report

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode"

	"vootbridge/cmd/vootbridge/internal/tools/diagnosis"
	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

func text[T any](t *testing.T, write func(io.Writer, T, bool) error, result T, all bool) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out, result, all); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestDirectoryTextCannotActOnTheTerminal(t *testing.T) {
	const x = "\x1b[2J\nforged\u009b\u202e"
	xs, holders := []string{x}, []diagnosis.Holder{{User: x}, {User: x, Role: directory.RoleAdmin}}
	both := diagnosis.SetChange{Added: xs, Removed: xs}
	body, err := json.Marshal(x)
	if err != nil {
		t.Fatal(err)
	}
	explanation := diagnosis.Explanation{
		Person:   &diagnosis.Person{ID: x, DN: x, DisplayName: x, Emails: xs},
		Tree:     []status.GroupNode{{ID: x, Via: x, Role: directory.RoleAdmin, RoleFrom: x, HeldBy: []status.GroupNode{{DN: x, HiddenBy: x}}}},
		Searches: []diagnosis.Search{{Purpose: x, Base: x, Filter: x, Attributes: xs, Error: x}},
		Client:   &diagnosis.ClientView{Name: x, Hidden: xs, Body: body},
	}
	for name, out := range map[string]string{
		"check": text(t, Checkup, diagnosis.Checkup{Findings: []diagnosis.Finding{{Severity: diagnosis.Fault, Message: x, Details: xs, Advice: x, Commands: xs}}}, true),
		"diff": text(t, Difference, diagnosis.Difference{
			Groups:      []diagnosis.GroupChange{{ID: x, Gained: holders, Lost: holders, RoleChanges: []diagnosis.RoleChange{{User: x}}}},
			Clients:     []diagnosis.ClientChange{{Name: x, Groups: both, MemberLists: both, Settings: []diagnosis.SettingChange{{Old: x, New: x}}}},
			PeopleAdded: xs, PeopleRemoved: xs, Values: []diagnosis.ValueChange{{Of: "group", ID: x, Old: x, New: x}},
		}, true),
		"explain":        text(t, Explanation, explanation, true),
		"explain nobody": text(t, Explanation, diagnosis.Explanation{User: x, Nobody: &diagnosis.Nobody{Reason: x}}, true),
		"json":           text(t, func(w io.Writer, e diagnosis.Explanation, _ bool) error { return JSON(w, e) }, explanation, true),
	} {
		acts := func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }
		if strings.ContainsFunc(out, acts) || strings.Contains(out, "\nforged") || !strings.Contains(out, `\nforged`) {
			t.Errorf("%s: %q", name, out)
		}
	}
}

func TestLongListsAreCutUnlessAllAreAskedFor(t *testing.T) {
	for _, test := range []struct {
		people, shown int
		all           bool
		rest          string
	}{
		{people: 11, shown: 11},
		{people: 12, shown: 10, rest: "and 2 more (--all lists them)"},
		{people: 1500, shown: 10, rest: "and 1,490 more"},
		{people: 1500, shown: 1500, all: true},
	} {
		var group diagnosis.GroupChange
		for i := range test.people {
			group.Lost = append(group.Lost, diagnosis.Holder{User: fmt.Sprint("user", i)})
		}
		out := text(t, Difference, diagnosis.Difference{Groups: []diagnosis.GroupChange{group}}, test.all)
		if strings.Count(out, "- user") != test.shown || !strings.Contains(out, test.rest) || strings.Contains(out, "more") != (test.rest != "") {
			t.Errorf("%+v:\n%s", test, out)
		}
	}
}

func TestALongFilterIsCutBetweenLetters(t *testing.T) {
	filter := strings.Repeat("ë", 2*shortFilter)
	failed := diagnosis.Explanation{Error: "down", Searches: []diagnosis.Search{{Filter: filter}}}
	if out := text(t, Explanation, failed, false); !strings.Contains(out, " "+filter[:len(filter)/2]+"… (--all") {
		t.Errorf("not cut:\n%s", out)
	}
	if out := text(t, Explanation, failed, true); !strings.Contains(out, filter) {
		t.Errorf("cut:\n%s", out)
	}
}

func TestProseIsWrappedToTheTerminal(t *testing.T) {
	p := page{width: 16}
	p.paragraph("To do: ", 7, "één twee drie ou=a-long-word-stays-whole x")
	if want := "To do: één twee\n       drie\n       ou=a-long-word-stays-whole\n       x\n"; p.text.String() != want {
		t.Errorf("got\n%swant\n%s", &p.text, want)
	}
}
