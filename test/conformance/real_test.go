//go:build real

package conformance

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

const realWorlds, realPlans = 8, 4

func startSlapd(t *testing.T, options testkit.SlapdOptions) (server, *testkit.Slapd) {
	running := testkit.StartSlapd(t, options)
	return server{product: slapd, url: running.URL, keys: campusAccount}, running
}

// runStandard is the whole suite for a server that follows the RFCs. start loads it with LDIF.
func runStandard(t *testing.T, p product, start func(ldif string) (server, func(ldif string))) {
	big := crowd()
	scenarios := slices.Concat(standardWays, standard.randomScenarios(realWorlds, realPlans))
	on, modify := start(standard.ldif(p, slices.Concat(scenarios, []scenario{big, changing})...))

	standard.run(t, on, scenarios...)
	t.Run("in small pages", func(t *testing.T) { standard.run(t, on.with("page_size: 2"), campus) })
	t.Run("past the size limit", func(t *testing.T) { checkCrowd(t, on, big) })
	t.Run("changes", func(t *testing.T) { checkChanges(t, on, modify) })
	t.Run("mistakes in the mapping", func(t *testing.T) { standard.checkMistakes(t, on) })
	t.Run("a broken network", func(t *testing.T) { checkBrokenNetwork(t, on) })
	t.Run("a wrong password", func(t *testing.T) {
		on.keys = fmt.Sprintf("bind_dn: %q, bind_password: mistaken", testkit.BindDN)
		standard.expectRefusal(t, on, "password")
	})
}

func TestRealSlapd(t *testing.T) {
	t.Parallel()
	runStandard(t, slapd, func(ldif string) (server, func(string)) {
		on, running := startSlapd(t, testkit.SlapdOptions{LDIF: ldif})
		return on, running.Modify
	})
}

func TestReal389(t *testing.T) {
	t.Parallel()
	runStandard(t, ds389, func(ldif string) (server, func(string)) {
		running := testkit.Start389(t, ldif)
		return server{product: ds389, url: running.URL, keys: campusAccount}, running.Modify
	})
}

func TestReal389RolesAndOwnUsers(t *testing.T) {
	t.Parallel()
	role := func(cn, class string, lines ...string) string {
		return testkit.Entry("cn="+cn+",$people", append([]string{"objectClass: ldapSubEntry", "objectClass: nsRoleDefinition", "objectClass: " + class, "cn: " + cn}, lines...)...)
	}
	const roles = `base: "$people", filter: "(&(objectClass=ldapSubEntry)(objectClass=nsRoleDefinition))", member_of: `
	scenarios := []scenario{
		{
			name: "roles",
			entries: []string{
				role("tutors", "nsManagedRoleDefinition"), role("nurses", "nsFilteredRoleDefinition", "nsRoleFilter: (title=nurse)"),
				role("carers", "nsNestedRoleDefinition", "nsRoleDN: cn=tutors,$people", "nsRoleDN: cn=nurses,$people"),
				person("joep", "nsRoleDN: cn=tutors,$people"), person("saar", "title: nurse"), person("roos"),
			},
			variants: []variant{
				{name: "nsRole", sources: []string{roles + "nsRole"}, want: outcome{groups: in{"joep": {"carers", "tutors"}, "saar": {"carers", "nurses"}, "roos": nil}}},
				{name: "nsRoleDN", sources: []string{roles + "nsRoleDN"}, want: outcome{groups: in{"joep": {"tutors"}, "saar": nil, "roos": nil}, unlisted: []string{"carers"}}},
			},
		},
		lookalikes("DNs as 389-ds compares them", in{"ipek": nil, "stefan": nil, "strauss": nil, "zoe": nil}),
		{
			name: "users as dsidm makes them",
			entries: []string{
				testkit.Entry("uid=own,$people", "objectClass: nsPerson", "objectClass: nsAccount", "objectClass: nsOrgPerson", "uid: own", "cn: own", "displayName: Own"),
				group("lab", lists("own")),
			},
			variants: []variant{{top: "preset: 389ds", want: outcome{groups: in{"own": {"lab"}}}}},
		},
	}
	running := testkit.Start389(t, "")
	running.Modify(standard.ldif(ds389, scenarios...))
	standard.run(t, server{product: ds389, url: running.URL, keys: campusAccount}, scenarios...)
}

func TestRealSamba(t *testing.T) {
	t.Parallel()
	scenarios := slices.Concat(windowsWays, windows.randomScenarios(realWorlds/2, realPlans))
	pairs := randomPairs(realWorlds, windows, standard)
	running := testkit.StartSamba(t, windows.ldif(samba, slices.Concat(scenarios, scenariosOf(pairs, 0))...))
	trust := fmt.Sprintf("ca_file: %q", running.Authority.File)
	on := server{product: samba, url: running.TLSURL, keys: domainAccount}.with(trust)

	windows.run(t, on, scenarios...)
	t.Run("mistakes in the mapping", func(t *testing.T) { windows.checkMistakes(t, on) })
	t.Run("beside slapd", func(t *testing.T) {
		students, _ := startSlapd(t, testkit.SlapdOptions{LDIF: standard.ldif(slapd, scenariosOf(pairs, 1)...)})
		runPairs(t, [2]server{on, students}, pairs)
	})
	t.Run("binds", func(t *testing.T) {
		as := func(name, password string) server {
			return server{url: running.TLSURL, keys: fmt.Sprintf("bind_dn: %q, bind_password: %q", name, password)}.with(trust)
		}
		plain, ask := server{url: running.URL, keys: domainAccount}, windows.lookupCases()[0]
		ask.mustAnswer(t, "over StartTLS", windows.open(t, plain.with(trust).with("start_tls: true"), campus, variant{}))
		ask.mustAnswer(t, `as DOMAIN\user`, windows.open(t, as(`EXAMPLE\vootbridge`, testkit.DomainPassword), campus, variant{}))
		windows.expectRefusal(t, plain, "TLS needed")
		windows.expectRefusal(t, as(testkit.DomainUser, "mistaken"), "wrong password")
		running.Modify(replacing("CN=vootbridge,CN=Users,"+testkit.DomainBase, "userAccountControl", "66050"))
		windows.expectRefusal(t, on, "disabled")
	})
}

func TestRealSlapdWithCappedPaging(t *testing.T) {
	t.Parallel()
	s := crowd()
	on, _ := startSlapd(t, testkit.SlapdOptions{LDIF: standard.ldif(slapd, s), PagedLimit: 500})
	checkCapped(t, on, s)
}

// mail has no index, so only that of the class keeps a search for a user within the limit.
func TestRealSlapdThatLooksThroughFewEntries(t *testing.T) {
	t.Parallel()
	s := scenario{
		name:     "people among devices",
		entries:  []string{person("anna"), person("bram"), group("choir", lists("anna", "bram"))},
		variants: []variant{{name: "by address too", people: "lookup: [mail]", want: outcome{groups: everybodyIn("choir", "anna", "bram")}}},
	}
	for i := range 200 {
		s.entries = append(s.entries, testkit.Entry(fmt.Sprintf("cn=printer%d,$people", i), "objectClass: device", fmt.Sprint("cn: printer", i)))
	}
	on, _ := startSlapd(t, testkit.SlapdOptions{LDIF: standard.ldif(slapd, s), Settings: "limits users size.unchecked=100"})
	standard.run(t, on, s)
}

func TestRealSlapdWithMemberOfOverlay(t *testing.T) {
	t.Parallel()
	on, running := startSlapd(t, testkit.SlapdOptions{Settings: "access to attrs=member by * none\noverlay memberof"})
	running.Modify(standard.ldif(slapd, keptByTheServer))
	standard.run(t, on, keptByTheServer)
	expectUnused(t, standard.open(t, on, campus, variant{}), "member")
}

func TestRealSlapdWithASubtypeOfMember(t *testing.T) {
	t.Parallel()
	s := scenario{
		name:     "a subtype",
		entries:  []string{person("anna"), person("bram"), group("choir", lists("anna"), "guestMember: uid=bram,$people")},
		variants: only(outcome{groups: everybodyIn("choir", "anna", "bram")}),
	}
	on, _ := startSlapd(t, testkit.SlapdOptions{LDIF: standard.ldif(slapd, s)})
	standard.run(t, on, s)
}

func TestRealSlapdWithAnEmptySuffix(t *testing.T) {
	t.Parallel()
	on, _ := startSlapd(t, testkit.SlapdOptions{EmptySuffix: true, LDIF: strings.Join(atTheRoot.entries, "")})
	standard.run(t, on, atTheRoot)
}

func TestRealSlapdWithOneSidedLinks(t *testing.T) {
	t.Parallel()
	checkOneSidedLinks(t, func(t *testing.T, ldif string, denial fakeldap.Denial) server {
		rights := map[bool]string{true: "=s", false: "=r"}[denial.Read]
		on, _ := startSlapd(t, testkit.SlapdOptions{LDIF: ldif, Settings: fmt.Sprintf("access to attrs=%s by * %s", denial.Attribute, rights)})
		return on
	})
}

func TestRealSlapdWithDynamicGroups(t *testing.T) {
	t.Parallel()
	const both = `filter: "(|(objectClass=groupOfURLs)(objectClass=groupOfNames))"`
	want := outcome{groups: in{"anna": {"choir", "everybody", "rowers", "staff as admin"}, "bram": {"everybody", "staff"}, "carla": {"everybody"}, "dirk": nil}}
	s := scenario{
		name: "dynamic groups",
		entries: []string{
			person("anna", "employeeType: staff"), person("bram", "employeeType: staff"), person("carla", "employeeType: student"), person("dirk"),
			testkit.Entry("cn=staff,$groups", "objectClass: groupOfURLs", "cn: staff", "owner: uid=anna,$people", "memberURL: ldap:///$people??sub?(employeeType=staff)"),
			testkit.Entry("cn=nobody,$groups", "objectClass: groupOfURLs", "cn: nobody", "memberURL: ldap:///$people??sub?(employeeType=none)"),
			group("everybody", holds("staff", "nobody"), lists("carla")), group("choir", lists("anna")), group("rowers", lists("anna")),
		},
		variants: []variant{
			{name: "by member", sources: []string{both}, want: want},
			{name: "by memberOf", sources: []string{both + ", member_of: memberOf"}, want: want},
		},
	}
	on, _ := startSlapd(t, testkit.SlapdOptions{
		LDIF: standard.ldif(slapd, s), Settings: "overlay dynlist\ndynlist-attrset groupOfURLs memberURL member+memberOf@groupOfNames*",
	})
	standard.run(t, on, s)
	// slapd 2.5 leaves dynamic groups out of a search by member that has the paging control.
	t.Run("paged", func(t *testing.T) { standard.run(t, on.with("page_size: 1"), s) })
}

func TestRealSlapdOverTLS(t *testing.T) {
	t.Parallel()
	on, running := startSlapd(t, testkit.SlapdOptions{})
	trust, ask := fmt.Sprintf("ca_file: %q", running.Authority.File), standard.lookupCases()[0]
	withCertificate := func(c testkit.Certificate) server {
		return server{url: running.TLSURL, keys: trust}.with(fmt.Sprintf("sasl_external: true, cert_file: %q, key_file: %q", c.CertFile, c.KeyFile))
	}
	for name, reached := range map[string]server{
		"over StartTLS":      on.with("start_tls: true").with(trust),
		"over LDAPS":         server{url: running.TLSURL, keys: campusAccount}.with(trust),
		"with SASL EXTERNAL": withCertificate(running.Authority.Client("vootbridge")),
	} {
		ask.mustAnswer(t, name, standard.open(t, reached, campus, variant{}))
	}
	standard.expectRefusal(t, on.with("start_tls: true"), "certificate")
}
