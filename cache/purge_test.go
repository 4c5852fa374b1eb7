package cache

import (
	"strconv"
	"sync"
	"testing"
	"time"
)

func TestAPurgeBarsAUserUnderEveryName(t *testing.T) {
	for _, name := range []string{"jan@guest", "JAN@Guest", "jan_guest", "jan.k", "jan@guest@example.edu"} {
		t.Run(name, func(t *testing.T) {
			scenario(t, func(_ *testing.T, d *fakeDirectory, r replica) {
				r.groups("jan@guest")
				r.members("anna", "staff")
				r.purge(name)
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
	scenario(t, func(t *testing.T, d *fakeDirectory, r replica) {
		r.groups("anna")
		r.groups("a.vries")
		d.goSilent()
		wantWait(t, staleAfter, func() { r.purge("a.vries") })
		wantWait(t, 0, func() { r.purge("anna") })
		d.fail()
		r.wantGroups("anna", "error")
	})
}

func TestAPurgeLetsANewcomerIn(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r replica) {
		r.wantGroups("carla.alias", "unknown (directory)")
		d.join("carla", "staff")
		r.purge("carla")
		r.wantGroups("carla.alias", "staff (directory)")
	})
}

func TestAPurgeOfEverythingEmptiesTheCache(t *testing.T) {
	scenario(t, func(t *testing.T, _ *fakeDirectory, r replica) {
		r.members("anna", "staff")
		r.groups("nobody")
		r.purge("")
		if s := r.Status(); s.Entries != 0 || s.Bytes != 0 {
			t.Errorf("%d answers of %d bytes are left", s.Entries, s.Bytes)
		}
		r.wantGroups("anna", "Library staff (directory)")
		r.wantGroups("anna", "Library staff (cache)")
	})
}

func TestALookupThatBeganBeforeAPurgeIsNotServed(t *testing.T) {
	for _, user := range []string{"anna", ""} {
		scenario(t, func(_ *testing.T, d *fakeDirectory, r replica) {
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

func TestPurgesPastTheBoundBarNoLess(t *testing.T) {
	p, start := newPurges(), time.Now()
	at := func(i int) time.Time { return start.Add(time.Duration(i)) }
	for i := range maxSubjects + 1 {
		p.mark(strconv.Itoa(i), at(i))
	}
	for i := range maxSubjects + 1 {
		if p.at(strconv.Itoa(i)).Before(at(i)) {
			t.Fatalf("purge %d is forgotten", i)
		}
	}
	if len(p.marks) > maxSubjects || !p.at("another").Before(p.latest()) {
		t.Errorf("%d are remembered, and others are barred up to %v", len(p.marks), p.at("another"))
	}
}
