package testkit

import (
	"cmp"
	_ "embed"
	"fmt"
	"strings"
	"testing"

	fakeldap "vootbridge/internal/fake/ldap"
)

// The campus, as OpenLDAP and 389-ds hold it.
const (
	Suffix       = "dc=example,dc=edu"
	People       = "ou=people," + Suffix
	Groups       = "ou=groups," + Suffix
	PosixGroups  = "ou=posix," + Suffix
	BindDN       = "cn=vootbridge," + Suffix
	BindPassword = "bind-pa$$word"
)

// The campus, as Active Directory holds it.
const (
	DomainBase     = "DC=ad,DC=example,DC=edu"
	DomainPeople   = "OU=People," + DomainBase
	DomainGroups   = "OU=Groups," + DomainBase
	DomainRoles    = "OU=Roles," + DomainBase
	DomainSID      = "S-1-5-21-1-2-3"
	DomainUser     = "vootbridge@ad.example.edu"
	DomainPassword = "Test-Passw0rd"
)

var (
	//go:embed testdata/campus.ldif
	campusLDIF string
	//go:embed testdata/domain.ldif
	domainLDIF string
	//go:embed testdata/provisioned.ldif
	provisionedLDIF string
)

// Campus starts an in-process server, with the campus before the options' own entries.
// As on OpenLDAP, a search without paging gets 500 entries unless they say otherwise.
func Campus(tb testing.TB, options fakeldap.Options) *fakeldap.Server {
	tb.Helper()
	options.LDIF = campusLDIF + "\n" + options.LDIF
	options.SizeLimit = cmp.Or(options.SizeLimit, 500)
	return InProcess(tb, options)
}

// Domain starts an in-process domain controller, with the domain before the options' own entries.
func Domain(tb testing.TB, options fakeldap.Options) *fakeldap.Server {
	tb.Helper()
	options.LDIF = provisionedLDIF + "\n" + domainLDIF + "\n" + options.LDIF
	options.ActiveDirectory = true
	return InProcess(tb, options)
}

// InProcess starts an in-process server with just the options' entries.
func InProcess(tb testing.TB, options fakeldap.Options) *fakeldap.Server {
	tb.Helper()
	server, err := fakeldap.Start(options)
	must(tb, err)
	tb.Cleanup(server.Close)
	return server
}

// PersonDN returns the DN that [Person] gives. The uid must need no escaping.
func PersonDN(uid string) string { return "uid=" + uid + "," + People }

// GroupDN returns the DN that [Group] gives. The cn must need no escaping.
func GroupDN(cn string) string { return "cn=" + cn + "," + Groups }

// Person returns the LDIF of an inetOrgPerson on the campus, with any more lines.
func Person(uid string, lines ...string) string {
	return Entry(PersonDN(uid), append([]string{"objectClass: inetOrgPerson", "uid: " + uid, "cn: " + uid, "sn: " + uid}, lines...)...)
}

// Group returns the LDIF of a groupOfNames on the campus that lists those people, with any more lines.
func Group(cn string, uids []string, lines ...string) string {
	all := []string{"objectClass: groupOfNames", "cn: " + cn}
	for _, uid := range uids {
		all = append(all, "member: "+PersonDN(uid))
	}
	return Entry(GroupDN(cn), append(all, lines...)...)
}

// Entry returns one record of LDIF, with the empty line that ends it.
func Entry(dn string, lines ...string) string {
	return fmt.Sprintf("dn: %s\n%s\n\n", dn, strings.Join(lines, "\n"))
}
