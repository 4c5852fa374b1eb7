//go:build real

package ldap_test

import (
	"testing"

	"vootbridge/internal/testkit"
)

func TestRealSlapdAnswersAlike(t *testing.T) {
	client := signIn(t, testkit.StartSlapd(t, testkit.SlapdOptions{}).URL, testkit.BindDN, testkit.BindPassword)
	checkFilters(t, client)
	checkScopes(t, client)
}
