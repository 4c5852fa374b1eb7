package rig

import (
	"cmp"
	_ "embed"
	"os"
	"strconv"
	"testing"

	"github.com/go-ldap/ldap/v3"
)

// The account that may change the campus on a real server, and has no limits there.
const (
	AdminDN       = "cn=admin," + Suffix
	AdminPassword = "admin-password"
)

//go:embed testdata/eduperson.schema
var eduPersonSchema string

// SlapdOptions add to OpenLDAP with the campus.
type SlapdOptions struct {
	// LDIF holds more entries. They are loaded offline, which is quick, but passes no overlay.
	LDIF string
	// Settings are lines for the database in slapd.conf, such as overlays and access rules.
	// The memberof and dynlist modules are loaded.
	Settings string
	// PagedLimit caps all pages of a search together; 0 is no cap. Without paging it is 500.
	PagedLimit int
	// Authority signs the server's certificate, and those that may bind with SASL EXTERNAL. A new one if nil.
	Authority *Authority
}

// Slapd is a running OpenLDAP.
type Slapd struct {
	*Process
	Address   string
	URL       string // ldap://, with StartTLS
	TLSURL    string // ldaps://
	Authority *Authority

	monitorReads int
}

const slapdConfig = `include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/inetorgperson.schema
include /etc/ldap/schema/nis.schema
include /etc/ldap/schema/dyngroup.schema
include ${schema}
modulepath /usr/lib/ldap
moduleload back_mdb
moduleload memberof
moduleload dynlist
TLSCACertificateFile ${authority}
TLSCertificateFile ${certificate}
TLSCertificateKeyFile ${key}
TLSVerifyClient try
loglevel 0
sortvals member
sizelimit size.soft=500 size.hard=500 size.prtotal=${pagedLimit}

database monitor
access to * by * read

database mdb
suffix ` + Suffix + `
rootdn ` + AdminDN + `
rootpw ` + AdminPassword + `
directory ${folder}
maxsize 17179869184
dbnosync
index objectClass,uid,cn,member,uniqueMember,memberUid,memberOf,gidNumber,eduPersonAffiliation eq
${settings}
access to * by users read by anonymous auth
`

// StartSlapd starts Debian's slapd.
func StartSlapd(tb testing.TB, options SlapdOptions) *Slapd {
	tb.Helper()
	s := &Slapd{Address: FreeAddress(tb), TLSURL: "ldaps://" + FreeAddress(tb), Authority: options.Authority}
	s.URL = "ldap://" + s.Address
	if s.Authority == nil {
		s.Authority = NewAuthority(tb)
	}
	folder, certificate := scratch(tb), s.Authority.Server()
	values := map[string]string{
		"schema": WriteFile(tb, folder, "eduperson.schema", eduPersonSchema), "folder": folder, "settings": options.Settings,
		"authority": s.Authority.File, "certificate": certificate.CertFile, "key": certificate.KeyFile,
		"pagedLimit": strconv.Itoa(cmp.Or(options.PagedLimit, -1)),
	}
	config := WriteFile(tb, folder, "slapd.conf", os.Expand(slapdConfig, func(name string) string { return values[name] }))
	entries := WriteFile(tb, folder, "entries.ldif", campusLDIF+"\n"+options.LDIF)
	Run(tb, Command{Path: "slapadd", Args: []string{"-q", "-f", config, "-l", entries}})
	must(tb, os.Remove(entries))

	// The plain port opens last, so that waiting for it is waiting for both.
	s.Process = Start(tb, Command{Path: "slapd", Args: []string{"-d", "0", "-f", config, "-h", s.TLSURL + " " + s.URL}})
	s.AwaitListening(s.Address)
	return s
}

// Modify applies LDIF to the running server. A record without a changetype is added.
func (s *Slapd) Modify(ldif string) {
	s.tb.Helper()
	ldapModify(s.tb, ldif, []string{"-H", s.URL, "-D", AdminDN, "-w", AdminPassword})
}

// Searches returns how many searches it has had from others since it started.
func (s *Slapd) Searches() int {
	s.tb.Helper()
	s.monitorReads++
	return readCounter(s.tb, s.URL, "cn=Search,cn=Operations,cn=Monitor", "monitorOpInitiated") - s.monitorReads
}

func readCounter(tb testing.TB, url, dn, attribute string) int {
	tb.Helper()
	connection, err := ldap.DialURL(url)
	must(tb, err)
	defer connection.Close()
	connection.SetTimeout(Patience)
	found, err := connection.Search(&ldap.SearchRequest{BaseDN: dn, Filter: "(objectClass=*)", Attributes: []string{attribute}})
	must(tb, err)
	if len(found.Entries) != 1 {
		tb.Fatalf("%s is hidden", dn)
	}
	count, err := strconv.Atoi(found.Entries[0].GetAttributeValue(attribute))
	must(tb, err)
	return count
}

func ldapModify(tb testing.TB, ldif string, arguments []string, environment ...string) {
	tb.Helper()
	file := WriteFile(tb, tb.TempDir(), "changes.ldif", ldif)
	Run(tb, Command{Path: "ldapmodify", Args: append([]string{"-a", "-x", "-f", file}, arguments...), Env: environment})
}
