package snapshot

import (
	"iter"

	"vootbridge/ldapmap/internal/membership"
)

// skippedMember is a member value that names no person or group.
type skippedMember struct {
	membership.Reference
	group *membership.Group
	ended bool // it names an account, but one that has ended
}

// skippedMembers yields those of the groups on which some answer depends.
func (x *index) skippedMembers() iter.Seq[skippedMember] {
	return func(yield func(skippedMember) bool) {
		relevant, namesSomebody := x.relevantGroups(), make([]bool, len(x.names.keyAt))
		for i, r := range x.records {
			if x.shown[i] {
				namesSomebody[r.dn] = true
			}
		}
		for i, g := range x.groups {
			if !relevant.Has(g) {
				continue
			}
			for link, value := range x.records[i].listedValues() {
				if link.HoldsDN() && namesSomebody[value] {
					continue
				}
				people, groups := x.named(link, value)
				if len(groups) == 0 && membership.AllEnded(people, x.now) &&
					!yield(skippedMember{x.rules.Reference(link, x.names.textAt[value]), g, len(people) > 0}) {
					return
				}
			}
		}
	}
}
