package ldap_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/go-ldap/ldap/v3"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

const (
	deletedObjects = "CN=Deleted Objects," + testkit.DomainBase
	domainAnna     = `CN=Vries\, Anna de (ICT),` + testkit.DomainPeople
	domainStaff    = "CN=staff," + testkit.DomainGroups
)

var tombstoneDN = regexp.MustCompile(`^CN=Vries\\, Anna de \(ICT\)\\0ADEL:[0-9a-f-]{36},` + deletedObjects + "$")

func searchDeleted(t *testing.T, client *ldap.Conn, request *ldap.SearchRequest) []*ldap.Entry {
	t.Helper()
	request.Controls = []ldap.Control{ldap.NewControlString(ldap.ControlTypeMicrosoftShowDeleted, true, "")}
	found, err := client.Search(request)
	must(t, err)
	return found.Entries
}

// changedBy returns the entries whose USN the work moves, but for the administrator, whose logins Samba notes.
func changedBy(t *testing.T, client *ldap.Conn, work func()) (dns []string) {
	t.Helper()
	usn, err := strconv.Atoi(read(t, client, "", "highestCommittedUSN")["highestCommittedUSN"][0])
	must(t, err)
	work()
	for _, e := range searchDeleted(t, client, subtree(testkit.DomainBase, fmt.Sprintf("(&(uSNChanged>=%d)(!(cn=Administrator)))", usn+1), "1.1")) {
		dns = append(dns, e.DN)
	}
	return dns
}

// checkUSNs also runs on Samba.
func checkUSNs(t *testing.T, client *ldap.Conn, modify func(ldif string), showsDeletions bool) {
	service := read(t, client, "", "dsServiceName")["dsServiceName"][0]
	expect(t, "the length of the invocation id", 16, len(read(t, client, service, "invocationId")["invocationId"][0]))
	container := searchDeleted(t, client, &ldap.SearchRequest{BaseDN: deletedObjects, Filter: "(objectClass=*)", Attributes: []string{"objectGUID"}})
	expect(t, "whether the container shows its GUID", showsDeletions, container[0].GetAttributeValue("objectGUID") != "")

	anna := read(t, client, domainAnna, "objectGUID", "objectClass", "uSNCreated")
	gone := changedBy(t, client, func() { modify(deleting(domainAnna)) })
	if showsDeletions != (len(gone) > 0) || showsDeletions && (len(gone) > 1 || !tombstoneDN.MatchString(gone[0])) {
		t.Fatalf("a deletion changed %q", gone)
	}
	anna["isDeleted"] = []string{"TRUE"}
	for _, dn := range gone {
		tombstone := searchDeleted(t, client, &ldap.SearchRequest{BaseDN: dn, Filter: "(isDeleted=TRUE)"})[0]
		for name, want := range anna {
			expect(t, "the tombstone's "+name, want, tombstone.GetAttributeValues(name))
		}
	}
	names, _ := find(t, client, subtree(testkit.DomainBase, "(|(sAMAccountName=anna)(isDeleted=TRUE))"))
	expect(t, "what shows without the control", nil, names)

	const folk, everybody = "OU=Folk," + testkit.DomainBase, "CN=everybody," + testkit.DomainGroups
	for _, c := range []struct{ ldif, want string }{
		{renaming(testkit.DomainPeople, "OU=Folk"), folk},
		{renaming("CN=PC1,"+folk, "CN=PC2"), "CN=PC2," + folk},
		{testkit.Entry(everybody, "changetype: modify", "add: member", "member: CN=PC2,"+folk), everybody},
	} {
		expect(t, "the entries changed by "+c.ldif, []string{c.want}, changedBy(t, client, func() { modify(c.ldif) }))
	}
	expect(t, "a renamed entry", map[string][]string{"name": {"PC2"}, "distinguishedName": {"CN=PC2," + folk}},
		read(t, client, "CN=PC2,"+folk, "name", "distinguishedName", "hasSubordinates"))
	names, _ = find(t, client, subtree(folk, "(&(cn=PC2)(!(cn=PC1)))"))
	expect(t, "a search for its new RDN", []string{"PC2"}, names)
	links := read(t, client, domainStaff, "member", "managedBy")
	slices.Sort(links["member"])
	expect(t, "the links", map[string][]string{"member": {"CN=Left Last Year," + folk, "CN=Outside Contact," + folk, "CN=PC2," + folk}}, links)
}

func TestUSNs(t *testing.T) {
	for _, shows := range []bool{false, true} {
		server := testkit.Domain(t, fakeldap.Options{ShowDeletions: shows})
		checkUSNs(t, signIn(t, server.URL(), testkit.DomainUser, testkit.DomainPassword), modifier(t, server), shows)
	}
}

func TestASilentChangeMovesNoUSN(t *testing.T) {
	server := testkit.Domain(t, fakeldap.Options{ShowDeletions: true})
	client := signIn(t, server.URL(), testkit.DomainUser, testkit.DomainPassword)
	before := read(t, client, "", "highestCommittedUSN")
	expect(t, "the entries changed", nil, changedBy(t, client, func() {
		must(t, server.ModifySilently(deleting(domainAnna)+renaming(domainStaff, "CN=crew")+testkit.Entry("CN=new,"+testkit.DomainPeople, "objectClass: user")))
	}))
	expect(t, "the highest USN", before, read(t, client, "", "highestCommittedUSN"))
	expect(t, "tombstones", nil, searchDeleted(t, client, subtree(deletedObjects, "(objectClass=user)")))
}

func TestControllersHaveTheirOwnInvocationIDs(t *testing.T) {
	invocation := func(client *ldap.Conn) string {
		return read(t, client, read(t, client, "", "dsServiceName")["dsServiceName"][0], "invocationId")["invocationId"][0]
	}
	if one, other := inDomain(t, ""), inDomain(t, ""); invocation(one) == invocation(other) {
		t.Error("two controllers have the same invocation id")
	}
}
