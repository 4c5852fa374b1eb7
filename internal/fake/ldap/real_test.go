//go:build real

package ldap_test

import (
	"crypto/tls"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/testkit"
)

func TestRealSlapdAnswersAlike(t *testing.T) {
	server := testkit.StartSlapd(t, testkit.SlapdOptions{})
	client := signIn(t, server.URL, testkit.BindDN, testkit.BindPassword)
	checkFilters(t, client)
	checkScopes(t, client)
	checkRenames(t, client, server.Modify)
}

func TestRealSlapdAnnouncesAlike(t *testing.T) {
	server := testkit.StartSlapd(t, testkit.SlapdOptions{Settings: testkit.Syncprov + "overlay refint\nrefint_attributes member uniqueMember owner\n"})
	checkFeed(t, signIn(t, server.URL, testkit.BindDN, testkit.BindPassword), server.Modify)
}

func TestRealSambaNumbersChangesAlike(t *testing.T) {
	for name, ldif := range map[string]string{"deletions hidden": "", "deletions shown": testkit.ShowDeletions} {
		t.Run(name, func(t *testing.T) {
			server := testkit.StartSamba(t, ldif)
			client := dial(t, server.TLSURL, ldap.DialWithTLSConfig(&tls.Config{RootCAs: server.Authority.Roots}))
			must(t, client.Bind(testkit.DomainUser, testkit.DomainPassword))
			checkUSNs(t, client, server.Modify, ldif != "")
		})
	}
}
