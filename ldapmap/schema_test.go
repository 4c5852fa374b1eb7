package ldapmap

import (
	"testing"

	"vootbridge/ldapmap/internal/mapping"
)

func TestAnyCase(t *testing.T) {
	for asked, want := range map[term]mapping.Filter{
		{"uid", "Anna"}:    "(uid=Anna)",
		{"uid", "é"}:       `(|(uid=\c3\a9)(uid=e\cc\81))`,
		{"uid", "e\u0301"}: `(|(uid=e\cc\81)(uid=\c3\a9))`,
		{"code", "a*"}:     `(|(code=a\2a)(code:caseIgnoreMatch:=a\2a)(code:caseIgnoreIA5Match:=a\2a))`,
		{"code", "101"}:    "(code=101)",
	} {
		if got := (caseExact{"CODE"}).anyCase(asked.attribute, asked.value); got != want {
			t.Errorf("%v: got %s, want %s", asked, got, want)
		}
	}
}

func TestEqualityOf(t *testing.T) {
	definitions := []string{
		"( 1.1 NAME 'codeName' EQUALITY caseIgnoreMatch )",
		"( 1.2 NAME ( 'code' 'kode' ) DESC 'not a codeName' EQUALITY caseExactMatch )",
		"( 1.3 NAME 'courseCode' SUP code )",
		"( 1.4 NAME 'bare' SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )",
		"( 1.5 NAME 'loop' SUP loop )",
	}
	type result struct {
		equality string
		defined  bool
	}
	for attribute, want := range map[mapping.Attribute]result{
		"codename":           {"caseIgnoreMatch", true},
		"KODE":               {"caseExactMatch", true},
		"courseCode;lang-nl": {"caseExactMatch", true},
		"bare":               {"", true},
		"loop":               {"", true},
		"cod":                {"", false},
	} {
		if equality, defined := equalityOf(attribute, definitions); (result{equality, defined}) != want {
			t.Errorf("%s: got %q, %v; want %v", attribute, equality, defined, want)
		}
	}
}
