package cache

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/directory"
)

func TestChangesAreListedNewestFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDirectory()
		r := start(t, d, withSnapshot(UseAlways))
		for _, person := range []string{"anna", "bram"} {
			time.Sleep(2 * testEvery)
			d.leave(person, "staff")
		}
		time.Sleep(2 * testEvery)
		got := r.Changes().Latest
		if len(got) != 2 || got[0].PersonID != "bram" || got[1].PersonID != "anna" || !got[0].SeenAt.After(got[1].SeenAt) {
			t.Errorf("got %+v, want bram's loss and then anna's", got)
		}
	})
}

func TestOnlyTheLatestChangesAreKept(t *testing.T) {
	c, began := &Cache{changes: newChangeLog()}, time.Now()
	for i := range maxChanges + 2 {
		c.changes.add([]directory.Change{{PersonID: fmt.Sprint(i)}}, began.Add(time.Duration(i)))
	}
	got := c.Changes()
	if len(got.Latest) != maxChanges || got.Latest[maxChanges-1].PersonID != "2" || !got.Since.Equal(began.Add(1)) {
		t.Errorf("got %d changes since %v", len(got.Latest), got.Since)
	}
}

func TestTooManyChangesAtOnceAreKnownToBeMissing(t *testing.T) {
	for count, want := range map[int]bool{maxChanges: false, maxChanges + 1: true} {
		c := &Cache{changes: newChangeLog()}
		if c.changes.add(make([]directory.Change, count), time.Now()); c.Changes().MissedAt.IsZero() == want {
			t.Errorf("after %d at once, some are missing = %t", count, !want)
		}
	}
}

func TestTheListOfChangesHoldsNoSnapshotThatWasDropped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDirectory()
		r := start(t, d, withSnapshot(UseAlways))
		time.Sleep(time.Second)
		for d.fail(); r.directories[0].latestSnapshot() != nil; {
			time.Sleep(time.Second)
		}
		if time.Sleep(time.Second); r.Changes().MissedAt.IsZero() {
			t.Error("the snapshot is gone, and its last sighting isn't")
		}
	})
}
