package feed

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/pool"
)

// maxContainers is how many under each base are tested for being a database of their own.
const maxContainers = 50

// checkGlue returns an obstacle if entries lie in a subordinate database that the suffix's syncprov doesn't
// cover. The root DSE hides such a database, and its changes neither show in the feed nor move contextCSN.
func checkGlue(ctx context.Context, f *Feed, suffix string) error {
	key := f.rules.Matching.Key
	isSuffix := func(name string) bool {
		return slices.ContainsFunc(f.root.NamingContexts, func(other string) bool { return key(other) == key(name) })
	}
	for _, base := range f.rules.SearchBases {
		if !base.Key.Within(key(suffix)) {
			continue
		}
		below, err := f.line.Search(ctx, pool.Query{
			Base: base.Name, Filter: "(hasSubordinates=TRUE)", Attributes: []string{"1.1"}, SizeLimit: maxContainers, Sample: true,
		})
		if err != nil && !pool.IsRefusal(err) {
			return err
		}
		var containers []string
		for name := base.Name; key(name).Depth() > key(suffix).Depth(); name = dn.Parent(name) {
			containers = append(containers, name)
		}
		for _, e := range below {
			containers = append(containers, e.DN)
		}
		for _, name := range slices.DeleteFunc(containers, isSuffix) {
			if err := checkCovered(ctx, f, name); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkCovered(ctx context.Context, f *Feed, container string) error {
	// syncprov refuses to follow aliases at once, as a protocol error. A database without it answers otherwise.
	notCritical := &ldap.ControlSyncRequest{Mode: ldap.SyncRequestModeRefreshAndPersist} // or the subordinate would refuse it first
	_, answer := f.line.Search(ctx, pool.Query{
		Base: container, BaseOnly: true, Filter: anyEntry, Attributes: []string{"1.1"}, DerefAliases: ldap.DerefAlways,
		Controls: []ldap.Control{notCritical, ldap.NewControlManageDsaIT(false)},
	})
	own, err := f.read(ctx, container, []string{"contextCSN"})
	if err != nil || own.DN == "" || ldap.IsErrorWithCode(answer, ldap.LDAPResultProtocolError) && len(own.Attributes) == 0 {
		return err
	}
	return obstacleError{
		Cause:    fmt.Sprintf("%s is in a subordinate database, whose changes would not be announced", container),
		Advice:   "have syncprov on the superior database alone, after an explicit glue overlay",
		Commands: []string{"overlay glue", "overlay syncprov"},
	}
}
