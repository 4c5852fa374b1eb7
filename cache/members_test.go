package cache

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"vootbridge/internal/directory"
)

func TestAListIsReadAgainForANewMember(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r replica) {
		r.wantMembers("anna", "Library", "anna bram (directory)")
		r.wantMembers("bram", "LIBRARY", "anna bram (cache)")
		d.join("carla", "Library")
		r.wantMembers("carla", "Library", "anna bram carla (directory)")

		d.join("dirk", "Library")
		r.groups("dirk")
		d.fail()
		r.wantMembers("dirk", "Library", "error")
	})
}

func TestAListThatLacksTheAskerIsLookedUpLive(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r replica) {
		r.groups("anna")
		d.leave("anna", "Library")
		r.wantMembers("anna", "Library", "not a member")
		r.wantGroups("anna", "staff (cache)") // from the lookup that confirmed it
	})
}

// oneSided is a directory whose member lists show nobody.
type oneSided struct{ directory.Reader }

func (oneSided) Members(context.Context, string) (*directory.MemberList, error) {
	return directory.NewMemberList(nil), nil
}

func TestAListThatLacksAMemberIsAnErrorAndNoRefusal(t *testing.T) {
	scenario(t, func(_ *testing.T, _ *fakeDirectory, r replica) {
		r.wantMembers("anna", "Library", "error")
		r.wantMembers("anna", "Library", "error")
	}, func(o *Options) { o.Directories[0].Reader = oneSided{o.Directories[0].Reader} })
}

func TestANewMemberIsNotRefusedByALookupThatWasUnderWay(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r replica) {
		r.groups("bram")
		d.answerAfter(time.Second)
		go r.members("bram", "Library")
		time.Sleep(time.Millisecond)
		d.join("carla", "Library")
		d.answerAfter(0)
		r.wantMembers("carla", "Library", "anna bram carla (directory)")
	})
}

func TestLookupsOfOneListNeverOverlap(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r replica) {
		asker, _ := r.profile("anna")
		d.answerAfter(time.Second)
		var crowd sync.WaitGroup
		lookups := d.lookupsDuring(func() {
			for range 9 {
				crowd.Go(func() { _, _ = r.Members(t.Context(), "staff", asker.Value.ID(), time.Now()) })
				time.Sleep(100 * time.Millisecond)
			}
			crowd.Wait()
		})
		if lookups != 2 {
			t.Errorf("%d lookups, want one under way and one after it", lookups)
		}
	}, func(o *Options) { o.Config.TTL = 0 })
}

func TestAListTooLargeToHoldIsStillAnswered(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r replica) {
		r.members("anna", "Library")
		for i := range 100 {
			d.join(fmt.Sprint("student", i), "Library")
		}
		time.Sleep(pastTTL)
		asker, _ := r.profile("anna")
		if answer, err := r.Members(t.Context(), "Library", asker.Value.ID(), time.Now()); err != nil || len(answer.Value.All()) != 102 {
			t.Errorf("got %+v and %v, want 102 members", answer, err)
		}
		d.fail()
		r.wantGroups("anna", "Library staff (cache)")
		r.wantMembers("anna", "Library", "error")
	}, func(o *Options) { o.Config.MaxMemory = 16 << 10 })
}
