package resolver

import (
	"sync"
	"testing"
	"time"
)

func TestAPurgeBarsAUserUnderEverySpelling(t *testing.T) {
	for _, spelling := range []string{"jan@guest", "JAN@Guest", "jan_guest", "jan.k", "jan@guest@example.edu"} {
		t.Run(spelling, func(t *testing.T) {
			scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
				r.groups("jan@guest")
				r.members("anna", "staff")
				r.purge(spelling)
				d.fail()
				r.wantGroups("jan@guest", "error")
				r.wantGroups("anna", "Library staff (cache)")
				r.wantMembers("anna", "staff", "error")
				d.answerAfter(0)
				r.wantGroups("jan@guest", "staff (directory)")
				r.wantGroups("jan@guest", "staff (cache)")
			})
		})
	}
}

func TestAPurgeNeedsNoDirectory(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		r.groups("anna")
		r.groups("a.vries")
		d.goSilent()
		wantWait(t, patience, func() { r.purge("a.vries") })
		wantWait(t, 0, func() { r.purge("anna") })
		d.fail()
		r.wantGroups("anna", "error")
	})
}

func TestAPurgeLetsANewcomerIn(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
		r.wantGroups("carla.alias", "unknown (directory)")
		d.join("carla", "staff")
		r.purge("carla")
		r.wantGroups("carla.alias", "staff (directory)")
	})
}

func TestAPurgeOfEverythingEmptiesTheCache(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		r.members("anna", "staff")
		r.groups("nobody")
		r.purge("")
		if s := r.Status(); s.Entries != 0 || s.Bytes != 0 {
			t.Errorf("%d facts of %d bytes are left", s.Entries, s.Bytes)
		}
		d.change(func() { d.sharedAge = 15 * time.Second })
		r.wantGroups("anna", "Library staff (directory)")
		r.wantGroups("anna", "Library staff (cache)")
	})
}

func TestALoadThatBeganBeforeAPurgeIsNotServed(t *testing.T) {
	for _, user := range []string{"anna", ""} {
		scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
			r.groups("bram")
			d.answerAfter(time.Second)
			var early sync.WaitGroup
			early.Go(func() { r.wantGroups("a.vries", "staff (directory)") })
			early.Go(func() { r.wantMembers("bram", "Library", "bram (directory)") })
			time.Sleep(time.Millisecond)
			d.leave("anna", "Library")
			d.answerAfter(0)
			r.purge(user)
			early.Wait()
		})
	}
}
