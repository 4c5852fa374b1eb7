//go:build real

package ldapserver_test

import (
	"testing"

	"vootbridge/internal/rig"
)

func TestRealSlapdAnswersAlike(t *testing.T) {
	client := signIn(t, rig.StartSlapd(t, rig.SlapdOptions{}).URL, rig.BindDN, rig.BindPassword)
	checkFilters(t, client)
	checkScopes(t, client)
}
