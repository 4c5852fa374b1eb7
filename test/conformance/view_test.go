package conformance

import (
	"bytes"
	"cmp"
	"testing"
	"time"

	"vootbridge/internal/directory"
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
			answer, err := dir.Profile(t.Context(), who)
			if err != nil {
				t.Fatalf("%s: the groups of %q: %v", name, who.Text, err)
			}
			return answer.At(time.Now())
		},
		members: func(groupID string) []directory.Member {
			t.Helper()
			answer, err := dir.Members(t.Context(), groupID)
			if err != nil {
				t.Fatalf("%s: the members of %q: %v", name, groupID, err)
			}
			return answer.At(time.Now(), directory.ByID)
		},
	}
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

func takeSnapshot(t *testing.T, dir mapped) directory.Snapshot {
	t.Helper()
	snapshot, err := dir.Snapshot(t.Context(), func(int) {})
	if err != nil {
		t.Fatalf("snapshot: %v", err)
	}
	return snapshot
}

func snapshotView(snapshot directory.Snapshot) view {
	return view{
		name:    "snapshot",
		profile: func(who directory.UserRef) directory.Profile { return snapshot.Profile(who).At(time.Now()) },
		members: func(groupID string) []directory.Member {
			return snapshot.Members(groupID).At(time.Now(), directory.ByID)
		},
	}
}

// restoredView is the snapshot as a gateway has it after a restart.
func restoredView(t *testing.T, dir mapped, snapshot directory.Snapshot) view {
	t.Helper()
	var stored bytes.Buffer
	keeper := dir.NewKeeper(directory.KeeperOptions{PurgedAt: func() time.Time { return time.Time{} }})
	defer keeper.Close()
	if err := cmp.Or(snapshot.Store(&stored), keeper.Restore(&stored, directory.Dates{})); err != nil {
		t.Fatal(err)
	}
	v := snapshotView(keeper.Snapshot().Snapshot)
	v.name = "restored"
	keeper.Drop(keeper.Snapshot())
	return v
}
