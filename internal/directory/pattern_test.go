package directory_test

import (
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"vootbridge/internal/directory"
)

func TestWhichNamesThePatternAsWritten(t *testing.T) {
	matcher := directory.NewMatcher("Staff", "App-*", "*:ÉCOLE", "[x]?")
	for id, want := range map[string]string{
		"STAFF":           "Staff",
		"app-wiki/a":      "App-*",
		"law:e\u0301cole": "*:ÉCOLE",
		"[x]?":            "[x]?",
		"x1":              "",
		"staff2":          "",
	} {
		if got, ok := matcher.Which(id); got != want || ok != (want != "") {
			t.Errorf("Which(%q) = %q, %v; want %q", id, got, ok, want)
		}
	}
	if (directory.Matcher{}).Match("staff") {
		t.Error("the zero Matcher matches")
	}
}

func TestMatchAgreesWithRegularExpressions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func(letters string) string {
		out := make([]byte, random.IntN(7))
		for i := range out {
			out[i] = letters[random.IntN(len(letters))]
		}
		return string(out)
	}
	for range 2000 {
		pattern, id := text("aB*"), text("Ab")
		want := regexp.MustCompile("(?i)^" + strings.ReplaceAll(pattern, "*", ".*") + "$").MatchString(id)
		if got := directory.NewMatcher(pattern).Match(id); got != want {
			t.Fatalf("%q on %q: got %v", pattern, id, got)
		}
	}
}
