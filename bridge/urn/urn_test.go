package urn

import (
	"slices"
	"strings"
	"testing"

	"vootbridge/internal/directory"
)

func TestUser(t *testing.T) {
	for text, want := range map[string]directory.UserRef{
		"a_b":                                   {Text: "a_b"},
		"URN:Collab:Person:Example.EDU:A_b":     {Text: "A_b", Underscores: true},
		"urn:collab:person:example.edu:a:b":     {Text: "a:b", Underscores: true},
		"urn:collab:group:example.edu:staff":    {Text: "urn:collab:group:example.edu:staff"},
		"urn:collab:person:other.edu:anna":      {},
		"urn:collab:person:example.edu.nl:anna": {},
		"urn:collab:person:example.edu:":        {},
		"urn:collab:person:example.edu":         {},
		"":                                      {},
	} {
		got, ok := User("example.edu", text, false)
		if ok != (want.Text != "") || ok && got != want {
			t.Errorf("User(%q) = %+v, %t; want %+v", text, got, ok, want)
		}
	}
}

func FuzzURNsAreReadAsTheyWereWritten(f *testing.F) {
	for _, seed := range []string{"anna", "jan_k@guest.example", "nl:uni:a b", "R/D", "zoë", "urn:collab:group:other.edu:x", ":"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, id string) {
		if got, ok := Group("example.edu", OfGroup("example.edu", id)); got != id || ok != (id != "") {
			t.Errorf("group %q came back as %q, %t", id, got, ok)
		}
		who, _ := User("example.edu", OfPerson("example.edu", id), false)
		if strings.Count(id, "@") <= 1 && strings.Count(id, "_") < 16 && !slices.Contains(who.Candidates(), id) {
			t.Errorf("person %q came back as %q", id, who.Candidates())
		}
		if _, ok := Group("example.edu", OfGroup("other.edu", id)); ok {
			t.Errorf("another organization's group %q was taken for ours", id)
		}
		if _, ok := User("example.edu", OfPerson("other.edu", id), true); ok {
			t.Errorf("another organization's person %q was taken for ours", id)
		}
	})
}
