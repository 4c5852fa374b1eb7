package ldap_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

// checkFilters also runs on slapd, which is where these results come from.
func checkFilters(t *testing.T, client *ldap.Conn) {
	for filter, want := range map[string]string{
		"(UID=ANNA)":                   "anna",
		"(commonName= anna  DE vries)": "anna",
		"(uid=zoe\u0308)":              "zoë",
		"(uid=zoe)":                    "",
		"(cn=alias)":                   "renamed",
		"(memberUid=anna)":             "hpc",
		"(memberUid=ANNA)":             "",
		"(cn=RING-*)":                  "ring-a ring-b",
		"(cn=*i*G*b)":                  "ring-b",
		"(cn=ring-a*a)":                "",
		`(cn=\2a)`:                     "",
		"(memberUid=*)":                "employees hpc",
		"(gidNumber>=5001)":            "hpc",
		"(gidNumber<=10000)":           "anna employees hpc",
		"(&(objectClass=person)(!(objectClass=inetOrgPerson)))":         "vootbridge",
		"(|(uid=anna)(uid=anna)(&(cn=techs)(member=*)))":                "anna techs",
		"(member=UID=Carla , OU=people,dc=example,dc=edu)":              "admins ring-b techs untidy",
		`(member=cn=bakker\5c2c bram \28ict\29,` + testkit.People + ")": "staff",
		"(member=uid=carla*)":                                                          "",
		"(entryDN=UID=dirk," + testkit.People + ")":                                    "dirk",
		"(&(ou:dn:=LAW)(cn=*))":                                                        "admins",
		"(gidNumber:1.2.840.113556.1.4.803:=9)":                                        "hpc",
		"(gidNumber:1.2.840.113556.1.4.804:=9)":                                        "anna employees hpc",
		"(eduPersonEntitlement=URN:mace:example.edu:course:math-101)":                  "",
		"(eduPersonEntitlement:caseIgnoreMatch:=URN:mace:example.edu:course:math-101)": "anna",
		// What is undefined stays so when it is negated.
		"(!(member=no DN))":              "",
		"(!(gidNumber=05000))":           "",
		"(!(cn:1.2.3:=x))":               "",
		"(|(member=no DN)(uid=anna))":    "anna",
		"(&(uid=anna)(!(member=no DN)))": "",
	} {
		names, code := find(t, client, subtree(testkit.Suffix, filter))
		slices.Sort(names)
		expect(t, filter, want, strings.Join(names, " "))
		expect(t, "the result of "+filter, ldap.LDAPResultSuccess, code)
	}
}

// checkScopes also runs on slapd.
func checkScopes(t *testing.T, client *ldap.Conn) {
	for _, c := range []struct {
		base  string
		scope int
		want  string
		code  uint16
	}{
		{base: testkit.People, scope: ldap.ScopeBaseObject, want: "people"},
		{base: "OU=People, " + testkit.Suffix, scope: ldap.ScopeSingleLevel, want: "guests twin"},
		{base: testkit.People, scope: ldap.ScopeChildren, want: "guests twin twin"},
		{base: testkit.People, scope: ldap.ScopeWholeSubtree, want: "guests people twin twin"},
		{base: "ou=poeple," + testkit.Suffix, code: ldap.LDAPResultNoSuchObject},
		{base: "people", code: ldap.LDAPResultInvalidDNSyntax},
	} {
		names, code := find(t, client, &ldap.SearchRequest{BaseDN: c.base, Scope: c.scope, Filter: "(|(ou=*)(uid=twin))"})
		slices.Sort(names)
		expect(t, c.base+" "+ldap.ScopeMap[c.scope], c.want, strings.Join(names, " "))
		expect(t, "the result for "+c.base, c.code, code)
	}
}

func TestFiltersAndScopes(t *testing.T) {
	_, client := onCampus(t, fakeldap.Options{})
	checkFilters(t, client)
	checkScopes(t, client)
}

func TestChoiceOfAttributes(t *testing.T) {
	_, client := onCampus(t, fakeldap.Options{Hidden: []string{"SN"}})
	dirk := testkit.PersonDN("dirk")
	expect(t, "by default", map[string][]string{"objectClass": {"inetOrgPerson"}, "uid": {"dirk"}, "cn": {"Dirk"}}, read(t, client, dirk))
	expect(t, "by name", map[string][]string{"cn": {"Dirk"}, "entryDN": {dirk}}, read(t, client, dirk, "CN", "entrydn", "sn", "absent"))
	expect(t, "none", nil, read(t, client, dirk, "1.1"))
	names, _ := find(t, client, subtree(testkit.People, "(|(sn=Dirk)(sn=*)(!(sn=x)))"))
	expect(t, "matches on a hidden attribute", nil, names)
}

func TestLimits(t *testing.T) {
	const people = 11
	for name, c := range map[string]struct {
		options         fakeldap.Options
		asked, pageSize int
		entries, pages  int
		code            uint16
	}{
		"the client's":        {asked: 2, entries: 2, pages: 1, code: ldap.LDAPResultSizeLimitExceeded},
		"just enough":         {asked: people, entries: people, pages: 1},
		"the server's":        {options: fakeldap.Options{SizeLimit: 4}, entries: 4, pages: 1, code: ldap.LDAPResultSizeLimitExceeded},
		"passed by paging":    {options: fakeldap.Options{SizeLimit: 4}, pageSize: 4, entries: people, pages: 3},
		"on a page":           {options: fakeldap.Options{MaxPageSize: 2}, pageSize: 100, entries: people, pages: 6},
		"on all pages in all": {options: fakeldap.Options{PagedLimit: 5}, pageSize: 4, entries: 5, pages: 2, code: ldap.LDAPResultSizeLimitExceeded},
	} {
		server, client := onCampus(t, c.options)
		request := subtree(testkit.People, "(uid=*)", "1.1")
		request.SizeLimit = c.asked
		search := client.Search
		if c.pageSize > 0 {
			search = func(r *ldap.SearchRequest) (*ldap.SearchResult, error) {
				return client.SearchWithPaging(r, uint32(c.pageSize))
			}
		}
		found, err := search(request)
		expect(t, name+": entries, pages and code", []int{c.entries, c.pages, int(c.code)}, []int{len(found.Entries), server.Searches(), int(codeOf(err))})
	}
}

func TestACookieBelongsToItsConnection(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{})
	other := signIn(t, server.URL(), testkit.BindDN, testkit.BindPassword)
	request := subtree(testkit.People, "(uid=*)")
	request.Controls = []ldap.Control{ldap.NewControlPaging(1)}
	_, err := other.Search(request)
	must(t, err)
	first, err := client.Search(request)
	must(t, err)

	cookie := ldap.FindControl(first.Controls, ldap.ControlTypePaging).(*ldap.ControlPaging).Cookie
	request.Controls = []ldap.Control{&ldap.ControlPaging{PagingSize: 1, Cookie: cookie}}
	_, code := find(t, other, request)
	expect(t, "on another connection", ldap.LDAPResultUnwillingToPerform, code)
	names, _ := find(t, client, request)
	expect(t, "on its own", []string{"Bakker, Bram (ICT)"}, names)
	_, code = find(t, client, request)
	expect(t, "a second time", ldap.LDAPResultUnwillingToPerform, code)
}
