//go:build real

package starter

import (
	"testing"

	"vootbridge/internal/testkit"
)

func TestRealOpenLDAP(t *testing.T) {
	slapd := testkit.StartSlapd(t, testkit.SlapdOptions{
		Settings: "overlay dynlist\ndynlist-attrset groupOfURLs memberURL member",
		LDIF: testkit.Person("dyn") + testkit.Entry(testkit.GroupDN("dynamic"),
			"objectClass: groupOfURLs", "cn: dynamic", "memberURL: ldap:///"+testkit.People+"??sub?(uid=dyn)"),
	})
	options := campusOptions(t, slapd.TLSURL)
	options.CAFile = slapd.Authority.File
	p := run(t, options)
	p.wantText(t, "OpenLDAP", "preset: openldap")
	p.wantGroups(t, campusGroups)
	p.wantGroups(t, map[string][]string{"dyn": {"dynamic"}})
}

func TestRealPOSIXGroups(t *testing.T) {
	slapd := testkit.StartSlapd(t, testkit.SlapdOptions{Settings: `access to dn.subtree="` + testkit.Groups + `" by * none`})
	p := run(t, campusOptions(t, slapd.URL))
	p.wantText(t, "preset: posix")
	p.wantGroups(t, map[string][]string{"anna": {"employees", "hpc"}, "carla": nil})
}

func TestRealSamba(t *testing.T) {
	samba := testkit.StartSamba(t, testkit.Entry("CN=wifi,"+testkit.DomainGroups,
		"changetype: add", "objectClass: group", "sAMAccountName: wifi", "member: CN=Domain Users,CN=Users,"+testkit.DomainBase))
	options := domainOptions(t, samba.TLSURL)
	options.CAFile = samba.Authority.File
	p := run(t, options)
	p.wantText(t, "Active Directory", "organization: ad.example.edu")
	want := map[string][]string{}
	for user, groups := range domainGroups {
		if groups != nil {
			groups = append(groups, "wifi")
		}
		want[user] = groups
	}
	p.wantGroups(t, want)
}

func TestReal389(t *testing.T) {
	p := run(t, campusOptions(t, testkit.Start389(t, "").URL))
	p.wantText(t, "389 Directory Server", "preset: 389ds")
	p.wantGroups(t, campusGroups)
}
