package resolver

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
)

const testEvery = 5 * time.Minute

func TestASnapshotAlwaysAnswersWithoutALookup(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		lookups := d.lookupsDuring(func() {
			for range 3 * testEvery / time.Minute {
				r.wantGroups("A.Vries", "Library staff (snapshot)")
				r.wantMembers("jan_guest", "staff", "anna bram jan@guest (snapshot)")
				time.Sleep(time.Minute)
			}
		})
		if lookups != 0 {
			t.Errorf("%d lookups", lookups)
		}
		d.join("carla", "Library")
		r.wantGroups("carla", "Library (directory)")
		r.wantMembers("carla", "Library", "anna bram carla (directory)")
		time.Sleep(testEvery)
		r.wantMembers("carla", "Library", "anna bram carla (snapshot)")
	}, withSnapshot(UseAlways, testEvery))
}

func TestASnapshotGoesStaleAndIsDropped(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		d.fail()
		time.Sleep(testEvery + 9*time.Second)
		r.wantGroups("anna", "Library staff (snapshot)")
		time.Sleep(time.Second)
		r.wantGroups("anna", "Library staff (stale snapshot)")
		if s := r.Status().Snapshot; s.People != 3 || s.LastError != errDown.Error() || testutil.ToFloat64(r.metrics.SnapshotFailures) == 0 {
			t.Errorf("status = %+v, want the old snapshot and the failure", s)
		}
		time.Sleep(testStale - 11*time.Second)
		r.wantGroups("anna", "Library staff (stale snapshot)")
		time.Sleep(3 * time.Second)
		r.wantGroups("anna", "error")
		if s := r.Status().Snapshot; !s.ReadAt.IsZero() || testutil.ToFloat64(r.metrics.SnapshotReadAt) != 0 || !r.Ready() {
			t.Errorf("status = %+v, ready = %v; want no snapshot, yet ready", s, r.Ready())
		}
		d.answerAfter(0)
		time.Sleep(slowestRetry)
		r.wantGroups("anna", "Library staff (snapshot)")
	}, withSnapshot(UseAlways, testEvery))
}

func TestAnOutageSnapshotOnlyStandsIn(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		r.wantGroups("anna", "Library staff (directory)")
		d.goSilent()
		r.wantGroups("anna", "Library staff (cache)")
		wantWait(t, patience, func() { r.wantGroups("bram", "Library staff (stale snapshot)") })
		r.wantMembers("bram", "Library", "anna bram (stale snapshot)")
		r.wantGroups("nobody", "unknown (stale snapshot)")
		// Having logged in must not leave anna worse off than the others.
		time.Sleep(pastTTL + testStale)
		r.wantGroups("anna", "Library staff (stale cache)")
	}, withSnapshot(UseOutage, testEvery))
}

func TestANewerSnapshotOverrulesOnlyFactsThatDiffer(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
		r.members("bram", "Library")
		r.members("anna", "staff")
		d.leave("anna", "Library")
		time.Sleep(time.Second)
		d.fail()
		r.wantGroups("bram", "Library staff (cache)")
		r.wantMembers("bram", "staff", "anna bram jan@guest (cache)")
		r.wantGroups("anna", "staff (stale snapshot)")
		r.wantMembers("bram", "Library", "bram (stale snapshot)")
		// The snapshot's time is up before the ttl of the facts that it overruled.
		time.Sleep(10 * time.Second)
		r.wantGroups("anna", "error")
		r.wantGroups("bram", "Library staff (cache)")
	}, withSnapshot(UseOutage, time.Second), func(o *Options) { o.Cache.StaleIfError = 3 * time.Second })
}

func TestAnOlderSnapshotUndoesNothing(t *testing.T) {
	for _, evict := range []bool{false, true} {
		t.Run(fmt.Sprint("evicted=", evict), func(t *testing.T) {
			scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
				d.leave("anna", "Library")
				d.remove("jan@guest")
				r.groups("anna")
				r.groups("bram")
				r.groups("jan.k")
				for i := 0; evict && i < 50; i++ {
					d.join(fmt.Sprint("student", i), "staff")
					r.groups(fmt.Sprint("student", i))
					r.groups(fmt.Sprint("stranger", i))
				}
				d.fail()
				time.Sleep(pastTTL)
				r.wantGroups("jan@guest", "error")
				if evict {
					r.wantGroups("a.vries", "error")
					r.wantGroups("bram", "Library staff (stale snapshot)")
					r.wantMembers("bram", "Library", "error")
				} else {
					r.wantGroups("a.vries", "staff (stale cache)")
					r.wantMembers("bram", "Library", "bram (stale snapshot)")
				}
			}, withSnapshot(UseOutage, testEvery), func(o *Options) { o.Cache.MaxMemory = 16 << 10 })
		})
	}
}

func TestASnapshotOnItsWayUndoesNothingEvictedMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDirectory()
		d.answerAfter(time.Second)
		r := start(t, d, withSnapshot(UseAlways, testEvery), func(o *Options) { o.Cache.MaxMemory = 2 << 10 })
		d.answerAfter(0)
		d.leave("anna", "Library")
		for _, user := range []string{"anna", "bram", "jan@guest", "b.bakker", "jan.k"} {
			r.groups(user)
		}
		if r.Ready() {
			t.Error("ready before the first snapshot")
		}
		time.Sleep(time.Second)
		r.wantGroups("a.vries", "staff (directory)")
	})
}

func TestAPurgeBarsTheSnapshot(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
		d.leave("anna", "Library")
		r.purge("a.vries")
		r.wantGroups("anna", "staff (directory)")
		r.wantGroups("bram", "Library staff (snapshot)")
		r.wantMembers("bram", "staff", "anna bram jan@guest (directory)")

		r.purge("")
		r.wantGroups("bram", "Library staff (directory)")
		time.Sleep(2 * afterPurge)
		r.wantGroups("bram", "Library staff (snapshot)")
	}, withSnapshot(UseAlways, testEvery))
}

func TestReplicasRefreshAtDifferentMoments(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, _ probe) {
		time.Sleep(10 * testEvery)
		readings := d.readingTimes()
		var gaps []time.Duration
		for i := 1; i < len(readings); i++ {
			gaps = append(gaps, readings[i].Sub(readings[i-1]))
		}
		if least, most := slices.Min(gaps), slices.Max(gaps); least < testEvery*9/10 || most > testEvery || least == most {
			t.Errorf("the gaps between readings are %v", gaps)
		}
	}, withSnapshot(UseOutage, testEvery))
}

func TestAStalledReadingIsGivenUpAndRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDirectory()
		d.goSilent()
		r := start(t, d, withSnapshot(UseOutage, testEvery))
		d.answerAfter(0)
		time.Sleep(minStall)
		if got := r.Status().Snapshot.LastError; got != errStalled.Error() || r.Ready() {
			t.Errorf("last error = %q, ready = %v", got, r.Ready())
		}
		time.Sleep(time.Minute)
		if got := r.Status().Snapshot.LastError; got != "" || !r.Ready() {
			t.Errorf("after the retry, last error = %q, ready = %v", got, r.Ready())
		}
	})
}

func TestAReloadKeepsTheSnapshotAndItsSchedule(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, first probe) {
		second := start(t, d, withSnapshot(UseAlways, testEvery), func(o *Options) { o.Previous = first.Resolver })
		first.Retire()
		second.wantGroups("anna", "Library staff (snapshot)")
		d.answerAfter(testEvery / 5) // long enough for two readers to overlap
		time.Sleep(testEvery * 3 / 2)
		d.answerAfter(0)
		if readings := len(d.readingTimes()); readings != 2 || !second.Ready() {
			t.Errorf("%d readings, ready = %v", readings, second.Ready())
		}
		start(t, d, func(o *Options) { o.Previous = second.Resolver }).wantGroups("anna", "Library staff (directory)")
	}, withSnapshot(UseOutage, testEvery))
}
