package testkit

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
)

// provisionDomain is "samba-tool domain provision" without SYSVOL's ACLs, which
// need a real root and extended attributes, and which LDAP never uses.
const provisionDomain = `
import sys
from functools import partial
from samba.netcmd import domain, main

domain.provision = partial(domain.provision, skip_sysvolacl=True)
sys.exit(main.cmd_sambatool()._run("samba-tool", "domain", "provision", *sys.argv[1:]))
`

// ShowDeletions is LDIF for [StartSamba] that lets every account list and read CN=Deleted Objects.
// SYSTEM keeps all rights; administrators and authenticated users get those two.
const ShowDeletions = `
dn: CN=Deleted Objects,` + DomainBase + `
changetype: modify
replace: nTSecurityDescriptor
nTSecurityDescriptor: O:SYG:SYD:P(A;;CCDCLCSWRPWPSDRCWDWO;;;SY)(A;;LCRP;;;BA)(A;;LCRP;;;AU)

`

// Samba is a running domain controller that serves only LDAP.
type Samba struct {
	*Process
	Address   string // of LDAPS
	URL       string // ldap://, with StartTLS; it refuses a password without
	TLSURL    string // ldaps://
	Authority *Authority
}

// StartSamba provisions a domain with the campus and more LDIF, whose records need a changetype.
// They may choose their objectSid and objectGUID.
func StartSamba(tb testing.TB, ldif string) *Samba {
	tb.Helper()
	// Its ports are fixed, so each controller gets an address of its own.
	host := fmt.Sprintf("127.%d.%d.%d", 1+rand.IntN(250), rand.IntN(256), 1+rand.IntN(250))
	s := &Samba{Address: host + ":636", URL: "ldap://" + host, TLSURL: "ldaps://" + host, Authority: NewAuthority(tb)}
	if err := tryListening(s.Address); err != nil {
		tb.Fatalf("Samba needs ports 389 and 636: run the tests as root, or as "+
			"unshare -Urn sh -c 'ip link set lo up && make test-real': %v", err)
	}

	folder, certificate := scratch(tb), s.Authority.Server(host)
	config := WriteFile(tb, folder, "etc/smb.conf", "")
	arguments := []string{
		"-c", provisionDomain, "--configfile=" + config, "--targetdir=" + folder, "--server-role=dc", "--dns-backend=NONE",
		"--realm=AD.EXAMPLE.EDU", "--domain=EXAMPLE", "--domain-sid=" + DomainSID,
		"--host-name=dc1", "--host-ip=" + host, "--adminpass=" + DomainPassword,
	}
	for _, option := range []string{
		"server services=ldap", "interfaces=" + host + "/8", "bind interfaces only=yes",
		"pid directory=" + folder, "ncalrpc dir=" + filepath.Join(folder, "rpc"), "log file=" + filepath.Join(folder, "log"),
		"tls cafile=" + s.Authority.File, "tls certfile=" + certificate.CertFile, "tls keyfile=" + certificate.KeyFile,
	} {
		arguments = append(arguments, "--option="+option)
	}
	// Samba's modules are installed for Debian's Python, whichever comes first in the PATH.
	Run(tb, Command{Path: "/usr/bin/python3", Args: arguments})
	Run(tb, Command{Path: "ldbmodify", Args: []string{
		"--configfile=" + config, "--nosync", "--relax", "--show-deleted", "-H", filepath.Join(folder, "private", "sam.ldb"),
		WriteFile(tb, folder, "entries.ldif", domainLDIF+"\n"+ldif),
	}})

	s.Process = Start(tb, Command{Path: "samba", Args: []string{
		"--configfile=" + config, "--foreground", "--no-process-group", "--debug-stdout", "--model=single",
	}})
	s.AwaitListening(s.Address)
	return s
}

// Modify applies LDIF to the running server. A record without a changetype is added.
func (s *Samba) Modify(ldif string) {
	s.tb.Helper()
	ldapModify(s.tb, ldif, []string{"-H", s.TLSURL, "-D", "Administrator@ad.example.edu", "-w", DomainPassword},
		"LDAPTLS_CACERT="+s.Authority.File)
}
