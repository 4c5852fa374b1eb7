package ldapserver_test

import (
	"testing"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/ldapserver"
	"vootbridge/internal/rig"
)

func always(fault ldapserver.Fault) ldapserver.Hook {
	return func(ldapserver.Request) ldapserver.Fault { return fault }
}

func TestRecord(t *testing.T) {
	server, client := onCampus(t, ldapserver.Options{})
	searches := server.Record(func() {
		_, err := client.SearchWithPaging(subtree(rig.People, "(uid=twin)", "cn"), 1)
		must(t, err)
	})
	first := ldapserver.Request{
		Operation: ldapserver.Search, Connection: 1, Base: rig.People, Scope: ldap.ScopeWholeSubtree,
		Filter: "(uid=twin)", Attributes: []string{"cn"}, PageSize: 1, Page: 1,
	}
	second := first
	second.Page = 2
	expect(t, "the searches", []ldapserver.Request{first, second}, searches)
}

func TestFaultsReplaceTheResult(t *testing.T) {
	server, client := onCampus(t, ldapserver.Options{})
	server.SetHook(always(ldapserver.Fault{After: 1, Code: ldap.LDAPResultBusy}))
	names, code := find(t, client, subtree(rig.People, "(uid=*)"))
	expect(t, "the entries", []string{"anna"}, names)
	expect(t, "the search", ldap.LDAPResultBusy, code)
	expect(t, "a bind", ldap.LDAPResultBusy, codeOf(client.Bind(rig.BindDN, rig.BindPassword)))

	server.SetHook(always(ldapserver.Fault{Drop: true}))
	_, code = find(t, client, subtree(rig.People, "(uid=*)"))
	expect(t, "a dropped search", ldap.ErrorNetwork, code)
}

func TestAHeldSearchAnswersWithWhatItHadRead(t *testing.T) {
	server, client := onCampus(t, ldapserver.Options{})
	release := make(chan struct{})
	server.SetHook(func(ldapserver.Request) ldapserver.Fault {
		go func() {
			defer close(release)
			if err := server.Modify(rig.Entry(rig.PersonDN("anna"), "changetype: delete")); err != nil {
				t.Error(err)
			}
		}()
		return ldapserver.Fault{Until: release}
	})
	names, _ := find(t, client, subtree(rig.People, "(uid=anna)"))
	expect(t, "the held search", []string{"anna"}, names)
	server.SetHook(nil)
	names, _ = find(t, client, subtree(rig.People, "(uid=anna)"))
	expect(t, "the next", nil, names)
}

func TestHangingUpEndsEveryWait(t *testing.T) {
	for name, fault := range map[string]ldapserver.Fault{"stall": {Stall: true}, "until": {Until: make(chan struct{})}, "delay": {Delay: 10 * rig.Patience}} {
		server, client := onCampus(t, ldapserver.Options{})
		server.SetHook(func(ldapserver.Request) ldapserver.Fault {
			server.DropConnections()
			return fault
		})
		_, code := find(t, client, subtree(rig.People, "(uid=anna)"))
		expect(t, name, ldap.ErrorNetwork, code)
		rig.Eventually(t, "the connection to end", func() bool {
			open, total := server.Connections()
			return open == 0 && total == 1
		})
	}
}
