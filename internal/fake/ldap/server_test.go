package ldap_test

import (
	"crypto/tls"
	"errors"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"
	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"go.uber.org/goleak"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func dial(t *testing.T, url string, options ...ldap.DialOpt) *ldap.Conn {
	t.Helper()
	client, err := ldap.DialURL(url, options...)
	must(t, err)
	client.SetTimeout(testkit.Patience)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func signIn(t *testing.T, url, name, password string) *ldap.Conn {
	t.Helper()
	client := dial(t, url)
	must(t, client.Bind(name, password))
	return client
}

func onCampus(t *testing.T, options fakeldap.Options) (*fakeldap.Server, *ldap.Conn) {
	t.Helper()
	server := testkit.Campus(t, options)
	return server, signIn(t, server.URL(), testkit.BindDN, testkit.BindPassword)
}

func subtree(base, filter string, attributes ...string) *ldap.SearchRequest {
	return &ldap.SearchRequest{BaseDN: base, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: attributes}
}

// find returns the value of each entry's first RDN, and the result code.
func find(t *testing.T, client *ldap.Conn, request *ldap.SearchRequest) (names []string, code uint16) {
	t.Helper()
	found, err := client.Search(request)
	if found != nil {
		for _, e := range found.Entries {
			dn, err := ldap.ParseDN(e.DN)
			must(t, err)
			names = append(names, dn.RDNs[0].Attributes[0].Value)
		}
	}
	return names, codeOf(err)
}

// read returns the attributes of one entry, under the names that the server gave.
func read(t *testing.T, client *ldap.Conn, dn string, attributes ...string) map[string][]string {
	t.Helper()
	found, err := client.Search(&ldap.SearchRequest{BaseDN: dn, Filter: "(objectClass=*)", Attributes: attributes})
	must(t, err)
	values := map[string][]string{}
	for _, a := range found.Entries[0].Attributes {
		values[a.Name] = a.Values
	}
	return values
}

func codeOf(err error) uint16 {
	if err == nil {
		return ldap.LDAPResultSuccess
	}
	if result, ok := errors.AsType[*ldap.Error](err); ok {
		return result.ResultCode
	}
	return ldap.ErrorNetwork
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestBinds(t *testing.T) {
	client := dial(t, testkit.Campus(t, fakeldap.Options{}).URL())
	for _, c := range []struct {
		name, password string
		bind, search   uint16
	}{
		{testkit.BindDN, testkit.BindPassword, ldap.LDAPResultSuccess, ldap.LDAPResultSuccess},
		{testkit.BindDN, "mistaken", ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInsufficientAccessRights},
		{strings.ToUpper(testkit.BindDN), testkit.BindPassword, ldap.LDAPResultSuccess, ldap.LDAPResultSuccess},
		{"", "", ldap.LDAPResultSuccess, ldap.LDAPResultInsufficientAccessRights},
		{testkit.BindDN, "", ldap.LDAPResultUnwillingToPerform, ldap.LDAPResultInsufficientAccessRights},
		{"cn=nobody," + testkit.Suffix, "x", ldap.LDAPResultInvalidCredentials, ldap.LDAPResultInsufficientAccessRights},
		{"vootbridge", "x", ldap.LDAPResultInvalidDNSyntax, ldap.LDAPResultInsufficientAccessRights},
	} {
		_, err := client.SimpleBind(&ldap.SimpleBindRequest{Username: c.name, Password: c.password, AllowEmptyPassword: true})
		_, code := find(t, client, subtree(testkit.People, "(uid=anna)"))
		expect(t, "the results for "+c.name+"/"+c.password, []uint16{c.bind, c.search}, []uint16{codeOf(err), code})
	}
}

func TestRootDSEIsOpen(t *testing.T) {
	server := testkit.Campus(t, fakeldap.Options{RootDSE: map[string][]string{"vendorName": {"Example"}, "supportedControl": nil}})
	expect(t, "the root DSE",
		map[string][]string{"namingContexts": {testkit.Suffix}, "supportedLDAPVersion": {"3"}, "vendorName": {"Example"}},
		read(t, dial(t, server.URL()), "", "+"))
}

func TestTLS(t *testing.T) {
	authority := testkit.NewAuthority(t)
	trusting := &tls.Config{RootCAs: authority.Roots, ServerName: "localhost"}

	client := dial(t, testkit.Campus(t, fakeldap.Options{TLS: authority.ServerTLS()}).URL())
	must(t, client.StartTLS(trusting))
	expect(t, "EXTERNAL without a certificate", ldap.LDAPResultAuthMethodNotSupported, codeOf(client.ExternalBind()))
	must(t, client.Bind(testkit.BindDN, testkit.BindPassword))

	known := trusting.Clone()
	known.Certificates = []tls.Certificate{authority.Client("vootbridge").Pair}
	client = dial(t, testkit.Campus(t, fakeldap.Options{TLS: authority.ServerTLS(), LDAPS: true}).URL(), ldap.DialWithTLSConfig(known))
	must(t, client.ExternalBind())
	names, _ := find(t, client, subtree(testkit.People, "(uid=anna)"))
	expect(t, "a search after EXTERNAL", []string{"anna"}, names)

	client = dial(t, testkit.Campus(t, fakeldap.Options{}).URL())
	expect(t, "StartTLS without a certificate", ldap.LDAPResultProtocolError, codeOf(client.StartTLS(trusting)))
}

func TestChanges(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{MemberOf: true})
	loner := testkit.PersonDN("loner")
	must(t, server.Modify("version: 1\r\n"+testkit.Group("new", []string{"loner"}, "description:: w6k=", "o: fol\n ded")+
		testkit.Entry(testkit.GroupDN("techs"), "changetype: modify", "add: member", "member: "+loner, "-", "delete: member", "member: UID=Carla,"+testkit.People)+
		testkit.Entry(testkit.GroupDN("ring-b"), "changetype: delete")))

	expect(t, "the new entry", map[string][]string{"description": {"é"}, "o": {"folded"}}, read(t, client, testkit.GroupDN("new"), "description", "o"))
	expect(t, "memberOf", []string{testkit.GroupDN("techs"), testkit.GroupDN("new")}, read(t, client, loner, "memberOf")["memberOf"])
	names, _ := find(t, client, subtree(testkit.Groups, "(member="+testkit.PersonDN("carla")+")"))
	expect(t, "carla's groups", []string{"untidy", "admins"}, names)
}

func TestBadLDIFChangesNothing(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{})
	modify := "dn: " + testkit.GroupDN("staff") + "\nchangetype: modify\n"
	for ldif, cause := range map[string]string{
		"cn: x":                               `line 7: a record must start with "dn:"`,
		"dn: cn=x\nno colon":                  `line 8: expected "name: value"`,
		"dn: cn=x\ndn: cn=y":                  "an empty line must come between records",
		"dn: x":                               "not a valid DN",
		"dn: cn=x\ncn:: ?":                    "base64",
		"dn: cn=x\ngidNumber: 007":            `"007" is not a valid value of gidNumber`,
		"dn: cn=x\nchangetype: delete":        "no such entry",
		testkit.Person("anna"):                "exists already",
		modify + "cn: x":                      "follows no add",
		modify + "delete: cn\ncn: absent":     `no value "absent"`,
		renaming(testkit.People, "ou=a,ou=b"): "one RDN",
		renaming(testkit.People, "ou=groups"): "exists already",
		renaming(testkit.People, "ou=a", "newsuperior: ou=guests,"+testkit.People): "outside the one that moves",
		renaming(testkit.People, "ou=a", "newsuperior: o=absent"):                  "must be an entry",
		testkit.Entry(testkit.People, "changetype: modrdn", "newrdn: ou=a"):        "0 or 1",
	} {
		if err := server.Modify(testkit.Person("new") + ldif); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", ldif, err, cause)
		}
	}
	names, _ := find(t, client, subtree(testkit.People, "(uid=new)"))
	expect(t, "entries added", nil, names)
}
