package ldap_test

import (
	"testing"

	"github.com/go-ldap/ldap/v3"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

func always(fault fakeldap.Fault) fakeldap.Hook {
	return func(fakeldap.Request) fakeldap.Fault { return fault }
}

func TestRecord(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{})
	searches := server.Record(func() {
		_, err := client.SearchWithPaging(subtree(testkit.People, "(uid=twin)", "cn"), 1)
		must(t, err)
	})
	first := fakeldap.Request{
		Operation: fakeldap.Search, Connection: 1, Base: testkit.People, Scope: ldap.ScopeWholeSubtree,
		Filter: "(uid=twin)", Attributes: []string{"cn"}, PageSize: 1, Page: 1,
	}
	second := first
	second.Page = 2
	expect(t, "the searches", []fakeldap.Request{first, second}, searches)
}

func TestFaultsReplaceTheResult(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{})
	server.SetHook(always(fakeldap.Fault{After: 1, Code: ldap.LDAPResultBusy}))
	names, code := find(t, client, subtree(testkit.People, "(uid=*)"))
	expect(t, "the entries", []string{"anna"}, names)
	expect(t, "the search", ldap.LDAPResultBusy, code)
	expect(t, "a bind", ldap.LDAPResultBusy, codeOf(client.Bind(testkit.BindDN, testkit.BindPassword)))

	server.SetHook(always(fakeldap.Fault{Drop: true}))
	_, code = find(t, client, subtree(testkit.People, "(uid=*)"))
	expect(t, "a dropped search", ldap.ErrorNetwork, code)
}

func TestAHeldSearchAnswersWithWhatItHadRead(t *testing.T) {
	server, client := onCampus(t, fakeldap.Options{})
	release := make(chan struct{})
	server.SetHook(func(fakeldap.Request) fakeldap.Fault {
		go func() {
			defer close(release)
			if err := server.Modify(testkit.Entry(testkit.PersonDN("anna"), "changetype: delete")); err != nil {
				t.Error(err)
			}
		}()
		return fakeldap.Fault{Until: release}
	})
	names, _ := find(t, client, subtree(testkit.People, "(uid=anna)"))
	expect(t, "the held search", []string{"anna"}, names)
	server.SetHook(nil)
	names, _ = find(t, client, subtree(testkit.People, "(uid=anna)"))
	expect(t, "the next", nil, names)
}

func TestHangingUpEndsEveryWait(t *testing.T) {
	for name, fault := range map[string]fakeldap.Fault{"stall": {Stall: true}, "until": {Until: make(chan struct{})}, "delay": {Delay: 10 * testkit.Patience}} {
		server, client := onCampus(t, fakeldap.Options{})
		server.SetHook(func(fakeldap.Request) fakeldap.Fault {
			server.DropConnections()
			return fault
		})
		_, code := find(t, client, subtree(testkit.People, "(uid=anna)"))
		expect(t, name, ldap.ErrorNetwork, code)
		testkit.Eventually(t, "the connection to end", func() bool {
			open, total := server.Connections()
			return open == 0 && total == 1
		})
	}
}
