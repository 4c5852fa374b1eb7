package resolver

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"vootbridge/internal/directory"
)

func TestAListIsReadAgainForANewMember(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
		r.wantMembers("anna", "Library", "anna bram (directory)")
		r.wantMembers("bram", "LIBRARY", "anna bram (cache)")
		d.join("carla", "Library")
		d.change(func() { d.sharedAge = 15 * time.Second })
		r.wantMembers("carla", "Library", "anna bram carla (directory)")

		d.join("dirk", "Library")
		r.groups("dirk")
		d.fail()
		r.wantMembers("dirk", "Library", "error")
	})
}

func TestANewerListWithoutTheAskerRefusesThem(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		asker, _ := r.profile("anna")
		d.leave("anna", "Library")
		for range 2 {
			if _, err := r.Members(t.Context(), "Library", asker, time.Now()); !errors.Is(err, directory.ErrNotMember) {
				t.Errorf("got %v, want ErrNotMember", err)
			}
		}
		r.wantGroups("anna", "staff (directory)")
	})
}

func TestAStaleProfileFollowsANewerList(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		r.groups("anna")
		d.leave("anna", "Library")
		d.change(func() { d.campus.groups["staff"]["anna"] = directory.RoleMember })
		r.wantMembers("bram", "Library", "bram (directory)")
		r.members("bram", "staff")
		d.fail()
		r.wantGroups("anna", "staff (cache)")
		time.Sleep(pastTTL)
		r.wantGroups("anna", "staff (stale cache)")
		if answer, _ := r.profile("anna"); answer.Value.Groups[0].Role != directory.RoleMember {
			t.Errorf("anna is %v again", answer.Value.Groups[0].Role)
		}
	})
}

func TestAStaleListFollowsNewerProfiles(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
		r.members("bram", "staff")
		d.leave("anna", "staff")
		d.remove("jan@guest")
		r.groups("anna")
		r.groups("jan_guest")
		d.fail()
		time.Sleep(pastTTL)
		r.wantMembers("bram", "staff", "bram (stale cache)")
	})
}

func TestAListTooLargeToHoldIsStillAnswered(t *testing.T) {
	scenario(t, func(t *testing.T, d *fakeDirectory, r probe) {
		r.members("anna", "Library")
		for i := range 100 {
			d.join(fmt.Sprint("student", i), "Library")
		}
		time.Sleep(pastTTL)
		asker, _ := r.profile("anna")
		if answer, err := r.Members(t.Context(), "Library", asker, time.Now()); err != nil || len(answer.Value) != 102 {
			t.Errorf("got %d members and %v, want 102", len(answer.Value), err)
		}
		d.fail()
		r.wantGroups("anna", "Library staff (cache)")
		r.wantMembers("anna", "Library", "error")
	}, func(o *Options) { o.Cache.MaxMemory = 8 << 10 })
}

func TestAFloodOfUnknownUsersPutsNobodyBackOnAList(t *testing.T) {
	scenario(t, func(_ *testing.T, d *fakeDirectory, r probe) {
		r.members("bram", "Library")
		d.remove("anna")
		r.groups("anna")
		for i := range 50 {
			r.groups(fmt.Sprint("stranger", i))
		}
		d.fail()
		r.wantMembers("bram", "Library", "bram (cache)")
	}, func(o *Options) { o.Cache.MaxMemory = 32 << 10 })
}
