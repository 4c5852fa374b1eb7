package ldapmap

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/ldapserver"
	"vootbridge/internal/metrics"
	"vootbridge/internal/rig"
	"vootbridge/internal/roster"
	"vootbridge/internal/setting"
)

// The answers themselves are tested in internal/conformance, on every kind of
// server. The tests here are about costs, sharing, logs and reports.

// campusOptions maps the campus, with more keys for people and for its one source of groups.
func campusOptions(tb testing.TB, url, people, source string) Options {
	tb.Helper()
	options := Options{Log: slog.New(slog.DiscardHandler), Metrics: metrics.New()}
	for text, section := range map[string]setting.Section{
		fmt.Sprintf("{urls: %q, bind_dn: %q, bind_password: %q, timeout: 5m}", url, rig.BindDN, rig.BindPassword): &options.LDAP,
		fmt.Sprintf("{people: {base: %q, %s}, groups: [{base: %q, %s}]}", rig.People, people, rig.Groups, source): &options.Mapping,
	} {
		if err := setting.Parse("test.yaml", []byte(text), section); err != nil {
			tb.Fatal(err)
		}
	}
	return options
}

func openDirectory(tb testing.TB, options Options) *Directory {
	tb.Helper()
	directory, err := Open(options)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(directory.Close)
	return directory
}

func campusWith(tb testing.TB, entries ...string) *ldapserver.Server {
	tb.Helper()
	return rig.Campus(tb, ldapserver.Options{LDIF: strings.Join(entries, "")})
}

func profileOf(tb testing.TB, directory *Directory, user string, notBefore time.Time) roster.Fact[roster.Profile] {
	tb.Helper()
	fact, err := directory.Profile(tb.Context(), roster.Spelling{Text: user}, notBefore)
	if err != nil {
		tb.Fatal(err)
	}
	return fact
}

func isIn(fact roster.Fact[roster.Profile], groupID string) bool {
	_, ok := fact.Value.Find(groupID)
	return ok
}
