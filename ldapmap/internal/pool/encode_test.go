package pool

import (
	"bytes"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"
)

// recording keeps the request that its script answers.
type recording struct {
	*script
	request []byte
}

func (r *recording) Write(b []byte) (int, error) {
	r.request = bytes.Clone(b)
	return r.script.Write(b)
}

// FuzzEncodeSearch holds the encoder to the very bytes that go-ldap sends, and to its refusals.
func FuzzEncodeSearch(f *testing.F) {
	long := strings.Repeat("(cn=staff)", 7000)
	for i, filter := range []string{
		"(uid=anna)", "(uid=)", "(=a=b)", "(uid=*)", "(uid=a*)", "(uid=\\2a)", "(cn=Bakker\\5c, Bram \\28ICT\\29)", "(cn=Ștefan)", "(objectSid=\\01\\00\\FF)",
		"(&(!(!(objectClass=person)))(|(uid=a)(mail=a)))", "(&)", "(|" + long + ")", "(|" + long[:130] + ")", "(cn=" + long[1:9] + ")", "((uid=a))",
		"(uSNChanged>=5)", "(n<=5)", "(cn~=a)", "(&(a=b)(uid:caseIgnoreMatch:=Anna))", "(cn:dn:=a)",
		"", "()", "uid=a", "(uid=a", "(uid)", "(uid=a))", "(!)", "(!(a=b)(c=d))", "(&(a=b)", "(&a)", "(a=\\)", "(a=\\2)", "(a=\\zz)", "(a=\xff)", "(a=\ufffd)",
	} {
		f.Add(filter, "ou=people", "cn member;range=0-*", []uint16{0, 127, 128, 255, 256, 32768}[i%6], i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, filter, base, attributes string, limit uint16, paged bool) {
		request := &ldap.SearchRequest{
			BaseDN: base, Scope: int(limit % 3), DerefAliases: int(limit % 4), SizeLimit: int(limit), Filter: filter, Attributes: strings.Fields(attributes),
		}
		if paged {
			request.Controls = []ldap.Control{ldap.NewControlManageDsaIT(true), &ldap.ControlPaging{PagingSize: uint32(limit), Cookie: []byte(base)}}
		}
		server := &recording{script: newScript(strings.NewReader(shortest.done(ldap.LDAPResultSuccess)))}
		library := ldap.NewConn(server, false)
		library.Start()
		defer library.Close()
		_, wantErr := library.Search(request)

		got, err := encodeSearch(1, request)
		if (err == nil) != (wantErr == nil) || !bytes.Equal(got, server.request) {
			t.Fatalf("got %.300q and %v, but go-ldap %.300q and %v", got, err, server.request, wantErr)
		}
	})
}
