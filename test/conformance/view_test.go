package conformance

import (
	"slices"
	"testing"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap"
)

// view is one of the ways in which the gateway gets an answer. An error fails the test.
type view struct {
	name    string
	profile func(directory.UserRef) directory.Profile
	members func(groupID string) []directory.Member
}

func liveView(t *testing.T, name string, dir mapped) view {
	return view{
		name: name,
		profile: func(who directory.UserRef) directory.Profile {
			t.Helper()
			fact, err := dir.Profile(t.Context(), who, time.Time{})
			if err != nil {
				t.Fatalf("%s: the groups of %q: %v", name, who.Text, err)
			}
			return fact.Value.At(time.Now())
		},
		members: func(groupID string) []directory.Member {
			t.Helper()
			fact, err := dir.Members(t.Context(), groupID)
			if err != nil {
				t.Fatalf("%s: the members of %q: %v", name, groupID, err)
			}
			return current(fact.Value)
		},
	}
}

// current leaves out the members that the gateway would, since their accounts don't count now.
func current(members []directory.Member) []directory.Member {
	return slices.DeleteFunc(members, func(m directory.Member) bool { return !m.Lifetime.Includes(time.Now()) })
}

// explainedView finds a person's groups as "vootbridge explain" does.
func explainedView(t *testing.T, dir mapped) view {
	v := liveView(t, "explained", dir)
	v.profile = func(who directory.UserRef) directory.Profile {
		t.Helper()
		explanation, err := dir.Explain(t.Context(), who, "")
		if err != nil {
			t.Fatalf("explaining %q: %v", who.Text, err)
		}
		return explanation.Profile
	}
	return v
}

func takeSnapshot(t *testing.T, dir mapped) *ldapmap.Snapshot {
	t.Helper()
	snapshot, err := dir.Snapshot(t.Context(), func(int) {})
	if err != nil {
		t.Fatalf("snapshot: %v", err)
	}
	return snapshot
}

func snapshotView(snapshot *ldapmap.Snapshot) view {
	return view{
		name:    "snapshot",
		profile: func(who directory.UserRef) directory.Profile { return snapshot.Profile(who).Value.At(time.Now()) },
		members: func(groupID string) []directory.Member { return current(snapshot.Members(groupID).Value) },
	}
}
