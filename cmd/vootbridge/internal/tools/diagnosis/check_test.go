package diagnosis

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"

	fakeldap "vootbridge/internal/fake/ldap"
	fakeoauth "vootbridge/internal/fake/oauth"
	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

func check(t *testing.T, s settings, options CheckOptions) Checkup {
	t.Helper()
	checkup, err := Check(t.Context(), s.file(t), options)
	if err != nil {
		t.Fatal(err)
	}
	return checkup
}

func TestCheckOfAMapping(t *testing.T) {
	const elsewhere = `base: "` + testkit.PosixGroups + `"`
	for name, test := range map[string]struct {
		server fakeldap.Options
		settings
		user string
		want []wanted
	}{
		"what the gateway copes with passes": {want: []wanted{
			want(Fine, "counts"), want(Warning, "skipped_member", "uid=deleted"), want(Warning, "cycle", "ring-a", "ring-b"),
		}},
		"shared ids": {settings: settings{people: allPeople, source: allGroups}, want: []wanted{
			want(Fault, "shared_person_id", "twin", "ou=guests"), want(Fault, "shared_group_id", "ou=law", "ou=arts", "{path}"),
		}},
		"a wrong password": {settings: settings{password: "planted-wrong"}, want: []wanted{
			want(Fault, "server", "bind"), want(Note, "not_tested"),
		}},
		"a missing base": {settings: settings{source: `base: "ou=grups,` + testkit.Suffix + `"`}, want: []wanted{
			want(Fault, "base", "ou=grups", "ACL"),
		}},
		"a base without people": {settings: settings{people: elsewhere}, want: []wanted{want(Fault, "no_people", "ou=posix", "inetOrgPerson")}},
		"a base without groups": {settings: settings{source: elsewhere}, want: []wanted{want(Fault, "no_groups", "ou=posix", "preset")}},
		"rules that hide every group": {settings: settings{source: allGroups + ", include: none-*"}, want: []wanted{
			want(Fault, "no_groups", "hidden by", "include"),
		}},
		"a misspelt member attribute": {settings: settings{source: tidyGroups + ", members: membre"}, want: []wanted{
			want(Fault, "attribute", "membre", "Did you mean member?"), want(Fault, "no_members"),
		}},
		"a misspelt person attribute": {settings: settings{people: tidyPeople + ", emails: mial"}, want: []wanted{
			want(Fault, "attribute", "mial", "mapping.people.emails", "ACL"),
		}},
		"a spare attribute": {settings: settings{source: tidyGroups + ", members: [member, roleOccupant]"}, want: []wanted{
			want(Warning, "attribute", "roleOccupant"),
		}},
		"members that an ACL hides": {server: fakeldap.Options{Hidden: []string{"member", "uniqueMember"}}, want: []wanted{
			want(Fault, "no_members", "No entry has uniqueMember", "ACL"),
		}},
		"an ACL that hides one of two member attributes": {server: fakeldap.Options{Hidden: []string{"member"}}, want: []wanted{
			want(Fault, "attribute", "attribute member,", "list no members", "ACL"),
		}},
		"groups that hold only each other": {settings: settings{people: allPeople + ", require: uid=loner"}, want: []wanted{
			want(Fault, "no_members", "mapping.people.base"),
		}},
		"a misspelt attribute to make groups from": {settings: settings{source: "from_attribute: eduPersonAfiliation, id_prefix: 'is:'"}, want: []wanted{
			want(Fault, "attribute", "eduPersonAfiliation"), want(Fault, "no_groups", "value_prefix"),
		}},
		"no clients": {settings: settings{clients: " "}, want: []wanted{want(Warning, "no_clients")}},
		"ids that an ACL hides": {server: fakeldap.Options{Hidden: []string{"uid"}}, settings: settings{people: allPeople}, want: []wanted{
			want(Fault, "no_people", "mapping.people.id", "ACL"),
		}},
		"a cap that the mapping runs into": {server: fakeldap.Options{PagedLimit: 8}, want: []wanted{
			want(Fault, "size_limit", "8 entries", "size.prtotal"), want(Fault, "read"), want(Note, "answers", "There is no snapshot"),
		}},
		"a snapshot past its limit": {settings: settings{more: "snapshot: {max_memory: 1KiB}"}, want: []wanted{want(Warning, "snapshot_memory", "served live")}},
		"a user":                    {user: "urn:collab:person:example.edu:ANNA", want: []wanted{want(Fine, "user", "staff (admin)")}},
		"a user in no group":        {user: "loner", want: []wanted{want(Warning, "user", "vootbridge explain loner")}},
		"an unknown user":           {user: "no one", want: []wanted{want(Fault, "user", "unknown", "vootbridge explain 'no one'")}},
		"a stranger's URN":          {user: "urn:collab:person:other.edu:anna", want: []wanted{want(Fault, "user", "example.edu")}},
		"ended accounts": {
			server: fakeldap.Options{LDIF: testkit.Person("temp", "shadowExpire: 19000") + testkit.Group("lab", []string{"temp"})},
			user:   "temp", want: []wanted{want(Fault, "user", "expired on 2022-01-08"), want(Note, "ended_accounts", "shadowExpire: temp")},
		},
		"an end that is malformed": {server: fakeldap.Options{LDIF: testkit.Person("temp", "pwdEndTime: 1 May")}, want: []wanted{
			want(Fault, "account_state", "pwdEndTime", "temp", "malformed"),
		}},
		"patterns that match nothing": {
			settings: settings{
				source:  allGroups + ", exclude: [admins, 'HR_*', techs], include: ['*', staf]",
				clients: wiki("groups: [staff, techs, 'APP_*'], members: Library, one_group: [staff, x]"),
			},
			want: []wanted{
				want(Warning, "unmatched_pattern", "exclude", `"HR_*"`), want(Warning, "unmatched_pattern", "include", "Did you mean staff?"),
				want(Warning, "unmatched_pattern", "groups of", `"techs"`), want(Warning, "unmatched_pattern", `"APP_*"`),
				want(Warning, "unmatched_pattern", "members of", `"Library"`), want(Warning, "unmatched_pattern", "one_group of", `"x"`),
			},
		},
		"a surfconext client with members": {settings: settings{clients: wiki("dialect: surfconext, members: true")}, want: []wanted{
			want(Warning, "surfconext_members", "open_social"),
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test.urls = []string{testkit.Campus(t, test.server).URL()}
			checkup := check(t, test.settings, CheckOptions{User: test.user})
			expectFindings(t, checkup.Findings, test.want...)
			if passes := test.want[0].severity != Fault; checkup.OK != passes {
				t.Errorf("OK is %v", checkup.OK)
			}
		})
	}
}

func TestCheckWarnsOfWhatStrangersCouldUse(t *testing.T) {
	for _, c := range []struct {
		settings
		codes []string
	}{
		{settings{}, nil},
		{settings{clients: "{name: a, groups: x, basic: {username: a, password: [planted-15-long, planted-16-longer]}}"}, []string{"short_password"}},
		{settings{more: "admin: {listen: 'localhost:9090', password: planted-short}"}, []string{"short_password"}},
		{settings{more: "server: {listen: ':8080'}"}, []string{"plaintext"}},
		{settings{more: "server: {listen: '192.0.2.1:8080'}"}, []string{"plaintext"}},
		{settings{more: "server: {listen: ':8080', trusted_proxies: 192.0.2.2}"}, nil},
		{settings{more: "server: {listen: '[::1]:8080'}"}, nil},
		{settings{clients: wiki("dialect: surfconext")}, nil},
		{settings{clients: wiki("dialect: surfconext, one_group: staff")}, nil},
		{settings{clients: wiki("dialect: surfconext, one_group: true")}, []string{"surfconext_one_group"}},
	} {
		findings := checkGateway(t.Context(), c.file(t), time.Now())
		expectFindings(t, findings)
		if got := codesOf(findings, Warning); !slices.Equal(got, c.codes) {
			t.Errorf("%+v: got the warnings %q, want %q", c.settings, got, c.codes)
		}
	}
}

func TestCheckTestsEveryServer(t *testing.T) {
	healthy, lagging, dead := testkit.Campus(t, fakeldap.Options{}), testkit.Campus(t, fakeldap.Options{}), testkit.Campus(t, fakeldap.Options{})
	dead.Close()
	newer := ""
	for i := range 5 {
		newer += testkit.Group(fmt.Sprint("newer-", i), []string{"anna"})
	}
	if err := healthy.Modify(newer); err != nil {
		t.Fatal(err)
	}
	checkup := check(t, settings{urls: []string{dead.URL(), healthy.URL(), lagging.URL()}}, CheckOptions{})
	expectFindings(t, checkup.Findings,
		want(Fault, "server", dead.URL(), "connect"), want(Fine, "counts"), want(Fault, "disagreement", lagging.URL(), "missing: newer-0"))
}

func TestASlowSearchIsAWarningThatNamesTheIndex(t *testing.T) {
	server := testkit.Campus(t, fakeldap.Options{})
	server.SetHook(func(request fakeldap.Request) fakeldap.Fault {
		if strings.Contains(request.Filter, "(uid=anna)") {
			return fakeldap.Fault{Delay: slowSearch}
		}
		return fakeldap.Fault{}
	})
	checkup := check(t, settings{urls: []string{server.URL()}}, CheckOptions{User: "anna"})
	expectFindings(t, checkup.Findings, want(Warning, "speed", "anna", "olcDbIndex: objectClass,uid"))
}

func TestCheckTestsTheTokenServerAndRedis(t *testing.T) {
	tokens, err := fakeoauth.Start("gateway", "planted-right")
	if err != nil {
		t.Fatal(err)
	}
	defer tokens.Close()
	redis := miniredis.RunT(t)
	redis.RequireAuth("planted-right")
	for secret, severity := range map[string]Severity{"planted-right": Fine, "planted-wrong": Fault} {
		file := settings{more: fmt.Sprintf("oauth: {introspection_url: %q, client_id: gateway, client_secret: %s}\ncache: {redis: {url: %q, password: %[2]s}}",
			tokens.IntrospectionURL(), secret, "redis://"+redis.Addr())}.file(t)
		expectFindings(t, checkGateway(t.Context(), file, time.Now()), want(severity, "token_server"), want(severity, "redis"))
	}
}

func TestCheckTestsTheGatewaysCertificates(t *testing.T) {
	authority, now := testkit.NewAuthority(t), time.Now()
	pair := func(left time.Duration) string {
		certificate := authority.ServerUntil(now.Add(left))
		return fmt.Sprintf("tls: {cert_file: %q, key_file: %q}", certificate.CertFile, certificate.KeyFile)
	}
	file := settings{more: fmt.Sprintf("server: {%s}\nadmin: {listen: '127.0.0.1:9090', %s}", pair(30*time.Hour), pair(90*24*time.Hour))}.file(t)
	expectFindings(t, checkGateway(t.Context(), file, now), want(Warning, "certificate", "server.tls", "2 days"), want(Fine, "certificate", "admin.tls"))
	expectFindings(t, checkGateway(t.Context(), file, now.Add(48*time.Hour)), want(Fault, "certificate", "server.tls", "expired"))
	expectFindings(t, checkGateway(t.Context(), file, now.AddDate(-50, 0, 0)), want(Fault, "certificate", "not valid before"))
}

func TestCheckOfExpectations(t *testing.T) {
	server := testkit.Campus(t, fakeldap.Options{})
	for text, wants := range map[string][]wanted{
		`{user: ANNA, in: [library, "urn:collab:group:example.edu:staff"], not_in: techs, roles: {Staff: Admin}}`: {want(Fine, "expectation", "1 of 1")},

		`{user: anna, in: [techs, staff]}`:       {want(Fault, "expectation", "anna should be in techs", "vootbridge explain anna techs")},
		`{user: carla, not_in: app-wiki}`:        {want(Fault, "expectation", "should not be in app-wiki", "techs")},
		`{user: bram, roles: {staff: admin}}`:    {want(Fault, "expectation", "should be admin of staff, and is member")},
		`{user: anna, roles: {staff: member}}`:   {want(Fault, "expectation", "should be member of staff, and is admin")},
		`{user: loner, roles: {staff: admin}}`:   {want(Fault, "expectation", "loner should be in staff")},
		`{user: carla, in: admins}`:              {want(Fault, "expectation", "exclude")},
		`{user: gone}`:                           {want(Fault, "expectation", "unknown")},
		`{user: gone, not_in: staff}`:            {want(Warning, "expectation", "spelling")},
		`{user: anna, not_in: [studnets]}`:       {want(Note, "expectation_vacuous", "studnets")},
		`{user: "urn:collab:person:x.edu:anna"}`: {want(Fault, "expectation", "names nobody")},
	} {
		t.Run(text, func(t *testing.T) {
			t.Parallel()
			var options CheckOptions
			if err := setting.Parse("expect.yaml", []byte("- "+text), &options.Expect); err != nil {
				t.Fatal(err)
			}
			expectFindings(t, check(t, settings{urls: []string{server.URL()}}, options).Findings, wants...)
		})
	}
}

func TestExpectationsThatCannotBeMeantAreRefused(t *testing.T) {
	for text, message := range map[string]string{
		"[]":                            "expects nothing",
		"- {in: staff}":                 "user: is needed",
		"- {user: a, notin: x}":         "not_in",
		"- {user: a, roles: {x: own}}":  "is no role",
		"- {user: a, in: x, not_in: X}": "both cannot hold",
		"- {user: a, roles: {x: admin}, not_in: [x]}": "both cannot hold",
	} {
		if err := setting.Parse("expect.yaml", []byte(text), new(Expectations)); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%s: got %v, want %q", text, err, message)
		}
	}
}

func TestAnInterruptedCheckReportsNoFindings(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	file := settings{urls: []string{testkit.Campus(t, fakeldap.Options{}).URL()}}.file(t)
	if _, err := Check(ctx, file, CheckOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
