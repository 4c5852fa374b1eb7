//go:build bench

package bench

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/testkit"
)

// replacements is how many snapshots follow the first before the peak of memory is read.
const replacements = 3

// wholeRead times a new gateway in each round, from its start until it is ready and has a snapshot.
func (s *site) wholeRead(b *testing.B) func() sample {
	return func() sample {
		gateway, took := s.serve(b, s.mapping())
		awaitFollowing(b, gateway)
		s.expectGroups(b, gateway.URL)
		s.expectPages(b, gateway.URL)
		expectSource(b, gateway, "snapshot")
		return single(took)
	}
}

// What a whole read asks for under the openldap preset.
const (
	personAttributes = `entryUUID uid cn displayName givenName sn mail eduPersonAffiliation userAccountControl accountExpires
		pwdAccountLockedTime pwdStartTime pwdEndTime shadowExpire nsAccountLock krbPrincipalExpiration loginDisabled loginExpirationTime`
	groupAttributes = "entryUUID cn displayName description owner memberURL labeledURI member uniqueMember"
)

// A scan is one search of a whole read.
type scan struct {
	base, filter, attributes string
	entries                  int // that were generated
}

// ldapsearch times the searches of a whole read, in pages of the default size. Their output is checked once, and then discarded.
func (s *site) ldapsearch(b *testing.B) func() sample {
	scans := []scan{
		{testkit.People, "(objectClass=inetOrgPerson)", personAttributes, s.people()},
		{testkit.Groups, "(|(objectClass=groupOfNames)(objectClass=groupOfUniqueNames))", groupAttributes, len(s.membersOf)},
	}
	run := func(each scan, redirection string) string {
		return testkit.Run(b, testkit.Command{Path: "sh", Args: append([]string{
			"-c", `exec ldapsearch "$@" ` + redirection, "sh", "-x", "-LLL", "-o", "ldif-wrap=no", "-E", "pr=500/noprompt",
			"-H", s.server.URL, "-D", s.server.BindDN, "-w", s.server.Password, "-b", each.base, each.filter,
		}, strings.Fields(each.attributes)...)})
	}
	for _, each := range scans {
		if found := strings.Count(run(each, ""), "\nentryUUID: "); found < each.entries {
			b.Fatalf("ldapsearch found %d of %d entries under %s", found, each.entries, each.base)
		}
	}
	return func() sample {
		began := time.Now()
		for _, each := range scans {
			run(each, ">/dev/null")
		}
		return single(time.Since(began))
	}
}

// peakWhileReplacing returns the most MiB that a gateway has had resident, under load, with one whole read after another.
func (s *site) peakWhileReplacing(b *testing.B) float64 {
	gateway, _ := s.serve(b, s.mapping()+"snapshot: {every: 1s}\n")
	awaitFollowing(b, gateway)
	for range replacements {
		readAt := metric(b, gateway, "snapshot_read_timestamp_seconds")
		await(b, "the next snapshot", func() bool {
			s.drive(b, gateway.URL, loginsAndPages)
			return metric(b, gateway, "snapshot_read_timestamp_seconds") > readAt
		})
	}
	s.expectGroups(b, gateway.URL)
	s.expectPages(b, gateway.URL)

	status, err := os.ReadFile("/proc/" + strconv.Itoa(gateway.PID()) + "/status")
	must(b, err)
	expectSource(b, gateway, "snapshot")
	return numberAfter(b, string(status), "VmHWM:") / 1024
}
