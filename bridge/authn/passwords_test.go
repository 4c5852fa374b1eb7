package authn

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/setting"
)

var here = netip.MustParseAddr("2001:db8::1")

func TestPasswords(t *testing.T) {
	long := strings.Repeat("x", 1000)
	passwords := NewPasswords(map[string][]setting.Secret{
		"wiki":  {setting.NewSecret("old"), setting.NewSecret("cliënt:new")},
		"lms":   {setting.NewSecret(long)},
		"blank": {{}},
	}, NewGuesses())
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
		if got := passwords.Check(c.username, c.password, here) == nil; got != c.want {
			t.Errorf("Check(%q, %.20q) = %t", c.username, c.password, got)
		}
	}
}

func TestOnlyShortPasswordsAreThrottled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		short, long := strings.Repeat("ë", 15), strings.Repeat("x", 16)
		passwords := NewPasswords(map[string][]setting.Secret{
			"wiki": {setting.NewSecret(short), setting.NewSecret(long)}, "lms": {setting.NewSecret(long)}, "blog": {setting.NewSecret(short)},
		}, NewGuesses())
		expect := func(username, password string, from netip.Addr, want error) {
			t.Helper()
			if got := passwords.Check(username, password, from); !errors.Is(got, want) {
				t.Errorf("%s with %q from %s: got %#v, want %#v", username, password, from, got, want)
			}
		}
		for range maxGuesses {
			expect("wiki", short, here, nil) // which neither counts nor resets the count
			expect("wiki", "guess", here, ErrWrongPassword)
			expect("lms", "guess", here, ErrWrongPassword)
			time.Sleep(time.Second)
		}
		expect("wiki", "guess", here, ThrottledError{50 * time.Second})
		expect("wiki", short, netip.MustParseAddr("2001:db8::2"), ThrottledError{50 * time.Second})
		expect("wiki", short, netip.MustParseAddr("2001:db8:0:1::1"), nil)
		expect("wiki", long, here, nil)
		expect("blog", short, here, nil)
		expect("lms", "guess", here, ErrWrongPassword)

		time.Sleep(50 * time.Second)
		expect("wiki", short, here, nil)
		expect("wiki", "guess", here, ErrWrongPassword)
		expect("wiki", "guess", here, ThrottledError{time.Second})
	})
}

func BenchmarkPasswords(b *testing.B) {
	passwords := NewPasswords(map[string][]setting.Secret{"wiki": {setting.NewSecret("correct horse battery staple")}}, NewGuesses())
	b.ReportAllocs()
	for b.Loop() {
		_ = passwords.Check("wiki", "correct horse battery staple", here)
	}
}
