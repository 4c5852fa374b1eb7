package conformance

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/status"
	"vootbridge/internal/testkit"
)

// question is something to ask of the campus or the domain, with its one right answer.
type question struct {
	name string
	want []string
	ask  func(context.Context, mapped) ([]string, error)
}

func (f family) questions() []question {
	user, groups, groupID, members := "carla", []string{"app-wiki as admin", "ring-a", "ring-b", "techs", "untidy"}, "app-wiki", []string{"carla as admin", "dirk"}
	if f.windows {
		user, groups, groupID, members = "bram", []string{"everybody", "staff"}, "staff", []string{"anna as admin", "bram"}
	}
	return []question{
		{"groups", groups, func(ctx context.Context, m mapped) ([]string, error) {
			fact, err := m.Profile(ctx, spelling(user), time.Time{})
			return groupLabels(fact.Value), err
		}},
		{"members", members, func(ctx context.Context, m mapped) ([]string, error) {
			fact, err := m.Members(ctx, groupID)
			return memberLabels(fact.Value), err
		}},
		{"snapshot", slices.Concat(groups, members), func(ctx context.Context, m mapped) ([]string, error) {
			snapshot, err := m.Snapshot(ctx, func(int) {})
			if err != nil {
				return nil, err
			}
			v := snapshotView(snapshot)
			return slices.Concat(groupLabels(v.profile(spelling(user))), memberLabels(v.members(groupID))), nil
		}},
	}
}

func (q question) mustAnswer(t *testing.T, when string, directory mapped) {
	t.Helper()
	got, err := q.ask(t.Context(), directory)
	if err != nil {
		t.Fatalf("%s %s: %v", q.name, when, err)
	}
	expect(t, q.name+" "+when, q.want, got)
}

// mayAnswer takes an error or the right answer, and says whether it got the answer.
func (q question) mayAnswer(ctx context.Context, t *testing.T, when string, directory mapped) bool {
	t.Helper()
	got, err := q.ask(ctx, directory)
	if err == nil {
		expect(t, q.name+" "+when, q.want, got)
	}
	return err == nil
}

func (q question) recovers(t *testing.T, directory mapped) {
	t.Helper()
	testkit.Eventually(t, "an answer after the fault", func() bool { return q.mayAnswer(t.Context(), t, "after the fault", directory) })
}

// TestAFailedSearchNeverShortensAnAnswer fails each search of each kind of lookup in turn.
// What is known of groups is shared between lookups, so the next must not inherit a gap either.
func TestAFailedSearchNeverShortensAnAnswer(t *testing.T) {
	t.Parallel()
	faults := []fakeldap.Fault{
		{Code: ldap.LDAPResultTimeLimitExceeded},
		{Code: ldap.LDAPResultAdminLimitExceeded, After: 1},
		{Drop: true, After: 1},
		{Code: ldap.LDAPResultInsufficientAccessRights},
		{Code: ldap.LDAPResultBusy},
		{Code: ldap.LDAPResultSizeLimitExceeded, After: 1},
		{Stall: true},
	}
	for _, f := range []family{standard, windows} {
		on, running := f.start(t, fakeldap.Options{SizeLimit: 3, MaxPageSize: 6, MaxValues: 3})
		mapping := f.place(campus, f.mapping(reading{}))
		for offset, q := range f.questions() {
			searches := on.searchesFor(func() { q.mustAnswer(t, "without a fault", on.open(t, mapping, time.Hour)) })
			for nth := range searches {
				fault := faults[(nth+offset)%len(faults)]
				t.Run(fmt.Sprintf("%s/%s/search %d", f.preset, q.name, nth+1), func(t *testing.T) {
					q.survives(t, running, on.open(t, mapping, time.Hour), nth, fault)
				})
			}
		}
	}
}

// survives fails the nth search, and each retry of it. The caller gives up on one that stalls.
func (q question) survives(t *testing.T, running *fakeldap.Server, directory mapped, nth int, fault fakeldap.Fault) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var seen atomic.Int64
	var victim atomic.Value
	running.SetHook(func(r fakeldap.Request) fakeldap.Fault {
		// On the search for a user, a size limit means that the id fits several people.
		if r.Operation != fakeldap.Search || r.Base == "" || r.SizeLimit > 0 && fault.Code == ldap.LDAPResultSizeLimitExceeded {
			return fakeldap.Fault{}
		}
		if seen.Add(1) == int64(nth)+1 {
			victim.Store(identity(r))
		}
		if victim.Load() != identity(r) {
			return fakeldap.Fault{}
		}
		if fault.Stall {
			cancel()
		}
		return fault
	})
	q.mayAnswer(ctx, t, fmt.Sprintf("despite %+v", fault), directory)
	running.SetHook(nil)
	q.recovers(t, directory)
}

func TestAConnectionLostBetweenPagesIsStartedOver(t *testing.T) {
	t.Parallel()
	on, running := standard.start(t, fakeldap.Options{SizeLimit: 2, MaxPageSize: 2})
	for _, q := range slices.DeleteFunc(standard.questions(), func(q question) bool { return q.name == "members" }) {
		var dropped atomic.Bool
		running.SetHook(func(r fakeldap.Request) fakeldap.Fault {
			return fakeldap.Fault{Drop: r.Page == 2 && !dropped.Swap(true), After: 1}
		})
		q.mustAnswer(t, "with a connection lost", standard.open(t, on, campus, reading{}))
		if !dropped.Load() {
			t.Errorf("%s needed no second page", q.name)
		}
	}
}

// checkBrokenNetwork puts a proxy before a server that holds the campus.
func checkBrokenNetwork(t *testing.T, on server) {
	proxy := testkit.NewProxy(t, strings.TrimPrefix(on.url, "ldap://"))
	on.url = proxy.URL()
	questions := standard.questions()
	for _, q := range questions {
		for _, bytes := range []int{20, 150, 400} {
			directory := standard.open(t, on.with("page_size: 3"), campus, reading{})
			q.mustAnswer(t, "before any fault", directory)
			proxy.CutAfter(bytes)
			q.mayAnswer(t.Context(), t, fmt.Sprintf("with a connection cut after %d bytes", bytes), directory)
			proxy.Restore()
			q.recovers(t, directory)
		}
	}

	directory := standard.open(t, on, campus, reading{})
	questions[0].mustAnswer(t, "before any fault", directory)
	proxy.Forget()
	questions[0].mustAnswer(t, "after a firewall forgot the idle connections", directory)
}

func TestBrokenNetwork(t *testing.T) {
	t.Parallel()
	on, _ := standard.start(t, fakeldap.Options{})
	checkBrokenNetwork(t, on)
}

// checkMistakes covers mappings for which the server says "no such object", or "success, nothing".
func (f family) checkMistakes(t *testing.T, on server) {
	for name, r := range map[string]reading{
		"people.base":        {people: `base: "ou=poeple,$here"`},
		"a second base":      {people: `base: ["$people", "ou=poeple,$here"]`},
		"base":               {sources: []string{`base: "ou=gropus,$here"`}},
		"a second source":    {sources: []string{"", `base: "ou=gropus,$here"`}},
		"nested_base":        {sources: []string{`nested_base: "ou=gropus,$here"`}},
		"a base by memberOf": {sources: []string{`base: "ou=gropus,$here", member_of: memberOf`}},
	} {
		directory := f.open(t, on, campus, r)
		for _, q := range f.questions() {
			// A member list need not touch every base, but then it must be whole.
			if got, err := q.ask(t.Context(), directory); err == nil && (q.name != "members" || !slices.Equal(got, q.want)) {
				t.Errorf("%s, with %s missing: got %q, want an error", q.name, name, got)
			}
		}
	}
	expectUnused(t, f.open(t, on, campus, reading{sources: []string{"members: membre"}}), "membre")
}

func expectUnused(t *testing.T, directory mapped, attribute string) {
	t.Helper()
	_, census, err := directory.Census(t.Context(), func(int) {})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(census.Unused, func(u status.UnusedAttribute) bool { return u.Attribute == attribute }) {
		t.Errorf("the census calls %+v unused, want %s among them", census.Unused, attribute)
	}
}

func TestMistakesInTheMapping(t *testing.T) {
	t.Parallel()
	for _, f := range []family{standard, windows} {
		on, _ := f.start(t, fakeldap.Options{})
		t.Run(f.preset, func(t *testing.T) { f.checkMistakes(t, on) })
	}
}

func TestAnAttributeHiddenByAnACL(t *testing.T) {
	t.Parallel()
	on, _ := standard.start(t, fakeldap.Options{Hidden: []string{"member"}})
	expectUnused(t, standard.open(t, on, campus, reading{}), "member")
}

func (f family) expectRefusal(t *testing.T, on server, cause string) {
	t.Helper()
	_, err := f.open(t, on, campus, reading{}).Profile(t.Context(), spelling("anna"), time.Time{})
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v, want one that says %q", err, cause)
	}
}

func TestRefusedBindsAreExplained(t *testing.T) {
	t.Parallel()
	invalid := func(data string) fakeldap.Fault {
		return fakeldap.Fault{Code: ldap.LDAPResultInvalidCredentials, Message: "80090308: LdapErr: DSID-0C090439, comment: AcceptSecurityContext error, data " + data + ", v4563"}
	}
	on, running := windows.start(t, fakeldap.Options{})
	for cause, fault := range map[string]fakeldap.Fault{
		"TLS needed": {Code: ldap.LDAPResultStrongAuthRequired}, "wrong password": invalid("52e"),
		"expired": invalid("532"), "disabled": invalid("533"), "locked out": invalid("775"),
	} {
		running.SetHook(func(fakeldap.Request) fakeldap.Fault { return fault })
		windows.expectRefusal(t, on, cause)
	}
}
