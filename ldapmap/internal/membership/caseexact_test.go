package membership

import (
	"testing"

	"vootbridge/ldapmap/internal/mapping"
)

func TestAnyCase(t *testing.T) {
	for asked, want := range map[Identifier]mapping.Filter{
		{"uid", "Anna"}:    "(uid=Anna)",
		{"uid", "é"}:       `(|(uid=\c3\a9)(uid=e\cc\81))`,
		{"uid", "e\u0301"}: `(|(uid=e\cc\81)(uid=\c3\a9))`,
		{"code", "a*"}:     `(|(code=a\2a)(code:caseIgnoreMatch:=a\2a)(code:caseIgnoreIA5Match:=a\2a))`,
		{"code", "101"}:    "(code=101)",
	} {
		if got := (CaseExact{"CODE"}).AnyCase(asked.Attribute, asked.Value); got != want {
			t.Errorf("%v: got %s, want %s", asked, got, want)
		}
	}
}
