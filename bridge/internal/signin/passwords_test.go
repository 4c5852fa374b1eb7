package signin

import (
	"strings"
	"testing"

	"vootbridge/internal/setting"
)

func TestPasswords(t *testing.T) {
	long := strings.Repeat("x", 1000)
	passwords := NewPasswords(map[string][]setting.Secret{
		"wiki":  {setting.NewSecret("old"), setting.NewSecret("cliënt:new")},
		"lms":   {setting.NewSecret(long)},
		"blank": {{}},
	})
	for _, c := range []struct {
		username, password string
		want               bool
	}{
		{"wiki", "old", true},
		{"wiki", "cliënt:new", true},
		{"lms", long, true},
		{"lms", long[1:], false},
		{"lms", "old", false},
		{"wiki", "OLD", false},
		{"wiki", "cli%C3%ABnt%3Anew", false},
		{"wik", "iold", false},
		{"blank", "", false},
		{"", "", false},
	} {
		if got := passwords.Check(c.username, c.password); got != c.want {
			t.Errorf("Check(%q, %.20q) = %t", c.username, c.password, got)
		}
	}
}

func BenchmarkPasswords(b *testing.B) {
	passwords := NewPasswords(map[string][]setting.Secret{"wiki": {setting.NewSecret("correct horse battery staple")}})
	b.ReportAllocs()
	for b.Loop() {
		passwords.Check("wiki", "correct horse battery staple")
	}
}
