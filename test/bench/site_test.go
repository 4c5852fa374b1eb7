//go:build bench

package bench

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/testkit"
)

// site is a campus on a running directory server.
type site struct {
	*campus
	schema schema
	server server
	slapd  *testkit.Slapd // nil on Samba
	binary string
}

// server is how the gateway and its baselines reach the directory.
type server struct{ Preset, URL, CAFile, BindDN, Password string }

func startOpenLDAP(b *testing.B, people, levels int) *site {
	b.Helper()
	c := newCampus(people, levels)
	slapd := testkit.StartSlapd(b, testkit.SlapdOptions{LDIF: c.ldif(openLDAP), Settings: "index owner,entryUUID eq\n" + testkit.Syncprov})
	return &site{
		campus: c, schema: openLDAP, slapd: slapd, binary: testkit.Binary(b),
		server: server{Preset: openLDAP.preset, URL: slapd.URL, BindDN: testkit.BindDN, Password: testkit.BindPassword},
	}
}

func startSamba(b *testing.B, people, levels int) *site {
	b.Helper()
	c := newCampus(people, levels)
	samba := testkit.StartSamba(b, c.ldif(activeDirectory))
	return &site{
		campus: c, schema: activeDirectory, binary: testkit.Binary(b),
		server: server{Preset: activeDirectory.preset, URL: samba.TLSURL, CAFile: samba.Authority.File, BindDN: testkit.DomainUser, Password: testkit.DomainPassword},
	}
}

// mapping returns that section of the config: the preset with its bases, and any more keys for the groups.
func (s *site) mapping(keys ...string) string {
	groups := strings.Join(append(keys, fmt.Sprintf("base: %q", s.schema.groups)), ", ")
	return fmt.Sprintf("mapping: {preset: %s, people: {base: %q}, groups: [{%s}]}\n", s.schema.preset, s.schema.people, groups)
}

// serve starts a gateway with more sections of the config. It returns once that is ready and has a snapshot, with the time that took.
func (s *site) serve(b *testing.B, sections string) (*testkit.Gateway, time.Duration) {
	b.Helper()
	config := fmt.Sprintf(`ldap: {urls: %q, ca_file: %q, bind_dn: %q, bind_password: %q}
organization: example.edu
server: {listen: $LISTEN}
admin: {listen: $ADMIN_LISTEN}
log: {audit: true}
clients:
- {name: bench, groups: "*", members: true, basic: {username: bench, password: bench-password}}
`, s.server.URL, s.server.CAFile, s.server.BindDN, s.server.Password)
	began := time.Now()
	gateway := testkit.StartGateway(b, s.binary, config+sections)
	b.Cleanup(func() {
		if b.Failed() {
			warnings := warningLine.FindAllString(gateway.Output(), 8)
			b.Logf("the gateway's first warnings:\n%s", strings.Join(warnings, "\n"))
		}
	})
	await(b, "readiness", func() bool {
		_, err := get(gateway.URL + "/readyz")
		// Readiness alone doesn't wait for a long read.
		return err == nil && metric(b, gateway, "snapshot_read_timestamp_seconds") > 0
	})
	return gateway, time.Since(began)
}

var warningLine = regexp.MustCompile(`"level":"(WARN|ERROR)".*`)

// metric returns the value of a series, whose name includes any labels.
func metric(b *testing.B, gateway *testkit.Gateway, name string) float64 {
	b.Helper()
	page, err := get(gateway.AdminURL + "/metrics")
	must(b, err)
	return numberAfter(b, string(page.Body), "\nvootbridge_"+name+" ")
}

func numberAfter(b *testing.B, text, label string) (number float64) {
	b.Helper()
	_, rest, _ := strings.Cut(text, label)
	if _, err := fmt.Sscan(rest, &number); err != nil {
		b.Fatalf("no number after %q: %v", label, err)
	}
	return number
}

func awaitFollowing(b *testing.B, gateway *testkit.Gateway) {
	b.Helper()
	await(b, "the gateway to follow", func() bool { return metric(b, gateway, "snapshot_following") == 1 })
}

// await polls often enough to time a whole read, and for long enough to read half a million people.
func await(b *testing.B, what string, holds func() bool) {
	b.Helper()
	for deadline := time.Now().Add(5 * time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.Fatalf("waited in vain for %s", what)
		}
	}
}
