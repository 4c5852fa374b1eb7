package ldap_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/go-ldap/ldap/v3"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

// checkRenames also runs on slapd.
func checkRenames(t *testing.T, client *ldap.Conn, modify func(ldif string)) {
	const law, arts = "ou=law," + testkit.Groups, "ou=arts," + testkit.Groups
	id := read(t, client, "cn=admins,"+law, "entryUUID")["entryUUID"]
	modify(renaming("cn=admins,"+arts, "cn=deans", "newsuperior: "+law) +
		testkit.Entry(law, "changetype: moddn", "newrdn: ou=justice", "deleteoldrdn: 0", "newsuperior: "+testkit.PosixGroups) +
		renaming(testkit.PersonDN("dirk"), "uid=Dirk") + renaming(`cn=Bakker\, Bram (ICT),`+testkit.People, "cn=Bram"))

	const justice = "ou=justice," + testkit.PosixGroups
	for dn, want := range map[string]map[string][]string{
		arts:                        {"hasSubordinates": {"FALSE"}},
		justice:                     {"hasSubordinates": {"TRUE"}, "ou": {"law", "justice"}},
		"cn=deans," + justice:       {"hasSubordinates": {"FALSE"}, "cn": {"deans"}},
		"cn=admins," + justice:      {"entryUUID": id, "entryDN": {"cn=admins," + justice}},
		"cn=Bram," + testkit.People: {"uid": {"bram"}},
		testkit.PersonDN("dirk"):    {"uid": {"Dirk"}},
		// Without refint, a link stays as it was written.
		testkit.GroupDN("renamed"): {"uniqueMember": {testkit.PersonDN("dirk")}},
	} {
		expect(t, dn, want, read(t, client, dn, slices.Collect(maps.Keys(want))...))
	}
	_, code := find(t, client, subtree(law, "(cn=*)"))
	expect(t, "the old place", ldap.LDAPResultNoSuchObject, code)
}

func TestRenames(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{})
	checkRenames(t, client, modifier(t, server))
}

func TestRefIntListsNobodyTwice(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{RefInt: true, LDIF: testkit.Group("both", []string{"dirk", "derk"})})
	must(t, server.Modify(renaming(testkit.PersonDN("dirk"), "uid=derk")))
	want := []string{testkit.PersonDN("derk")}
	expect(t, "a group that had the new DN", want, read(t, client, testkit.GroupDN("both"), "member")["member"])
	expect(t, "one that hadn't", want, read(t, client, testkit.GroupDN("renamed"), "uniqueMember")["uniqueMember"])
}
