package conformance

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"vootbridge/internal/directory"
)

// checkOutlines holds each group's outline to its member list, and the snapshot's ways in to those of a live lookup.
func checkOutlines(t *testing.T, dir mapped, snapshot directory.Snapshot) {
	t.Helper()
	describe := func(outline *directory.Outline) (lines []string) {
		for _, m := range outline.Members {
			direct, via := outline.Via(m)
			if !direct && len(via) == 0 {
				t.Errorf("%s is in %s by no way", m.ID, outline.ID)
			}
			lines = append(lines, fmt.Sprint(m.ID, direct, via))
		}
		return append(lines, fmt.Sprint(outline.ID, outline.Aliases, outline.Inner))
	}
	const sample = 12
	groups := snapshot.Groups()
	for _, g := range groups[:min(len(groups), sample)] {
		held, members := snapshot.Outline(g.ID), snapshot.Members(g.ID).At(time.Now(), directory.ByID)
		live, err := dir.Outline(t.Context(), g.ID)
		if err != nil || held == nil || live == nil {
			t.Fatalf("the outline of %q: held %v, live %v, %v", g.ID, held, live, err)
		}
		expect(t, "the members in the outline of "+g.ID, memberLabels(members), memberLabels(held.Members))
		expect(t, "the snapshot's outline of "+g.ID+" against live", describe(live), describe(held))
	}
}

// checkListedChanges compares what the console would list with the difference between everybody's answers.
func checkListedChanges(t *testing.T, before, after directory.Snapshot) {
	t.Helper()
	roles := func(s directory.Snapshot) map[[2]string]directory.Role {
		all := map[[2]string]directory.Role{}
		for profile := range (directory.Snapshots{s}).Profiles() {
			for _, m := range profile.Groups {
				all[[2]string{directory.Fold(profile.ID()), directory.Fold(m.ID)}] = m.Role
			}
		}
		return all
	}
	var want, got []string
	had, has := roles(before), roles(after)
	for pair, role := range has {
		if old, was := had[pair]; !was {
			want = append(want, fmt.Sprint(pair, directory.Gained, role))
		} else if old != role {
			want = append(want, fmt.Sprint(pair, directory.RoleChanged, role))
		}
	}
	for pair, role := range had {
		if _, is := has[pair]; !is {
			want = append(want, fmt.Sprint(pair, directory.Lost, role))
		}
	}
	for _, c := range after.Moment().ChangesSince(before.Moment(), math.MaxInt) {
		got = append(got, fmt.Sprint([2]string{directory.Fold(c.PersonID), directory.Fold(c.GroupID)}, c.Kind, c.Role))
	}
	slices.Sort(want)
	slices.Sort(got)
	expect(t, "the changes", want, got)
}
