//go:build real

package diagnosis

import (
	"fmt"
	"strings"
	"testing"

	"vootbridge/internal/rig"
)

func TestRealCheckOfOpenLDAP(t *testing.T) {
	var crowd strings.Builder
	for i := range 600 {
		crowd.WriteString(rig.Person(fmt.Sprint("student", i)))
	}
	for name, test := range map[string]struct {
		server rig.SlapdOptions
		source string
		want   []wanted
	}{
		"in order": {want: []wanted{want(Fine, "counts"), want(Warning, "cycle", "ring-a")}},
		"a wrong attribute": {source: tidyGroups + ", members: membre", want: []wanted{
			want(Fault, "attribute", "Did you mean member?"), want(Fault, "no_members"),
		}},
		"an ACL that hides members": {
			server: rig.SlapdOptions{Settings: "access to attrs=member by * none"},
			want:   []wanted{want(Fault, "attribute", "attribute member,", "ACL")},
		},
		"a cap on paged searches": {
			server: rig.SlapdOptions{LDIF: crowd.String(), PagedLimit: 500},
			want:   []wanted{want(Fault, "size_limit", "500 entries", "olcLimits"), want(Fault, "read")},
		},
	} {
		t.Run(name, func(t *testing.T) {
			server := rig.StartSlapd(t, test.server)
			expectFindings(t, check(t, settings{urls: []string{server.URL}, source: test.source}, CheckOptions{}).Findings, test.want...)
		})
	}
}
