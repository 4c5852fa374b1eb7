package live

import (
	"testing"

	"vootbridge/ldapmap/internal/mapping"
)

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
