package rig

import (
	"os"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// DS389 is a running 389 Directory Server, without TLS. A search without paging gets 500 entries.
type DS389 struct {
	*Process
	Address string
	URL     string
}

const (
	ds389Settings = `nsslapd-listenhost: 127.0.0.1
nsslapd-sizelimit: 500
nsslapd-pagedsizelimit: -1
nsslapd-accesslog-logging-enabled: off
nsslapd-syntaxcheck: off
`
	ds389Backend = `
dn: cn=campus,cn=ldbm database,cn=plugins,cn=config
objectClass: extensibleObject
objectClass: nsBackendInstance
cn: campus
nsslapd-suffix: ` + Suffix + `

dn: cn="` + Suffix + `",cn=mapping tree,cn=config
objectClass: extensibleObject
objectClass: nsMappingTree
cn: ` + Suffix + `
nsslapd-state: backend
nsslapd-backend: campus
`
	ds389Access = `aci: (targetattr != "userPassword")(version 3.0; acl "read"; allow (read, search) userdn = "ldap:///all";)`
)

// Start389 starts Debian's 389-ds with the campus and more entries. It fills in
// the server's own template, since dscreate would write outside the scratch folder.
func Start389(tb testing.TB, ldif string) *DS389 {
	tb.Helper()
	s := &DS389{Address: FreeAddress(tb)}
	s.URL = "ldap://" + s.Address
	folder := scratch(tb)
	WriteFile(tb, folder, "dse.ldif", ds389Config(tb, folder, portOf(s.Address)))
	WriteFile(tb, folder, "slapd-collations.conf", read389File(tb, "/etc/dirsrv/config/slapd-collations.conf"))
	WriteFile(tb, folder, "certmap.conf", read389File(tb, "/etc/dirsrv/config/certmap.conf"))
	WriteFile(tb, folder, "schema/99user.ldif", read389File(tb, "/etc/dirsrv/schema/99user.ldif"))

	entries := strings.Replace(campusLDIF, "\n", "\n"+ds389Access+"\n", 1) + "\n" + ldif
	imported := Run(tb, Command{Path: "ns-slapd", Args: []string{"ldif2db", "-D", folder, "-n", "campus", "-i", WriteFile(tb, folder, "entries.ldif", entries)}})
	if skipped := regexp.MustCompile(`(?i).*skipping.*`).FindString(imported); skipped != "" {
		tb.Fatalf("389-ds left out an entry: %s", skipped)
	}
	s.Process = Start(tb, Command{Path: "ns-slapd", Args: []string{"-D", folder, "-d", "0", "-i", filepath.Join(folder, "pid")}})
	s.AwaitListening(s.Address)
	return s
}

func ds389Config(tb testing.TB, folder, port string) string {
	tb.Helper()
	self, err := user.Current()
	must(tb, err)
	values := map[string]string{
		"schema_dir": filepath.Join(folder, "schema"), "db_dir": filepath.Join(folder, "db"), "db_home_dir": filepath.Join(folder, "db"),
		"db_lib": "bdb", "fqdn": "localhost", "instance_name": "campus", "ds_port": port, "ds_user": self.Username, "ds_suffix": Suffix,
		"rootdn": "cn=Directory Manager", "ds_passwd": AdminPassword,
		"ldapi_enabled": "off", "ldapi_autobind": "off", "ldapi": filepath.Join(folder, "socket"),
	}
	config := regexp.MustCompile(`%\w+%`).ReplaceAllStringFunc(read389File(tb, "/usr/share/dirsrv/data/template-dse.ldif"), func(name string) string {
		if value, ok := values[strings.Trim(name, "%")]; ok {
			return value
		}
		return folder // all the others name folders
	})
	return strings.Replace(config, "\n", "\n"+ds389Settings, 1) + ds389Backend
}

func read389File(tb testing.TB, path string) string {
	tb.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		tb.Fatalf("this test needs the 389-ds-base package: %v", err)
	}
	return string(content)
}

// Modify applies LDIF to the running server. A record without a changetype is added.
func (s *DS389) Modify(ldif string) {
	s.tb.Helper()
	ldapModify(s.tb, ldif, []string{"-H", s.URL, "-D", "cn=Directory Manager", "-w", AdminPassword})
}
