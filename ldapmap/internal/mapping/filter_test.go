package mapping

import (
	"strings"
	"testing"
)

func TestFiltersAreReadAsPeopleTypeThem(t *testing.T) {
	for written, want := range map[string]Filter{
		"objectClass=person":  "(objectClass=person)",
		" ( cn = Jan Smit ) ": "(cn=Jan Smit)",
		"&(a=1)(b=*)":         "(&(a=1)(b=*))",
		"!(a=1)":              "(!(a=1))",
		"(&\r\n\t(a=1)\r\n  (| (b>=2) (c~=3) )\n)\n": "(&(a=1)(|(b>=2)(c~=3)))",
		"(memberOf=cn=a,\n    ou=b)":                 "(memberOf=cn=a, ou=b)",
		`cn=R&D \28lab\29`:                           `(cn=R&D \28lab\29)`,
		"(flags:1.2.840.113556.1.4.803:=2)":          "(flags:1.2.840.113556.1.4.803:=2)",
		"ou:dn:=law":                                 "(ou:dn:=law)",
		" ":                                          "",
	} {
		var got Filter
		if err := got.UnmarshalText([]byte(written)); err != nil || got != want {
			t.Errorf("%q = %q, %v; want %q", written, got, err, want)
		}
	}
}

func TestBadFiltersAreExplained(t *testing.T) {
	for written, want := range map[string]string{
		"(cn=a":           `1 "(" and 0 ")"`,
		"(a=1)(b=2)":      "join filters",
		"((a=1))":         "is no comparison",
		"person":          "is no comparison",
		"(object class=)": "is no comparison",
		"(&)":             "must be followed by filters",
		"(&a=1)":          "must be followed by filters",
		"(!(a=1)(b=2))":   "takes one filter",
		"(cn=R&D (lab))":  `write ( as \28`,
		`(seeAlso=a\, b)`: `\ as \5c`,
		strings.Repeat("(!", 101) + "(a=1)" + strings.Repeat(")", 101): "more than 100 deep",
	} {
		if err := new(Filter).UnmarshalText([]byte(written)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", written, err, want)
		}
	}
}

func FuzzATidyFilterStaysAsItIs(f *testing.F) {
	for _, seed := range []string{"a=1", "(& (a=1) (! (b=*x*) ) )", ")(", "(", `(a=\2a)`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, written string) {
		var once, twice Filter
		if once.UnmarshalText([]byte(written)) != nil {
			return
		}
		if err := twice.UnmarshalText([]byte(once)); err != nil || once != twice {
			t.Errorf("%q became %q, and then %q, %v", written, once, twice, err)
		}
	})
}
