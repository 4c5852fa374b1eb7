//go:build real

package testkit

import "testing"

func TestRealSlapdKeepsChangesOverARestart(t *testing.T) {
	s := StartSlapd(t, SlapdOptions{})
	s.Modify(Person("new"))
	s.Freeze()
	if status := s.Stop(); status != 0 {
		t.Errorf("a frozen slapd stopped with status %d", status)
	}
	s.Restart()
	s.Modify(Entry(PersonDN("new"), "changetype: delete")) // fails the test if the entry was lost
}

func TestRealReplicaFollowsAndRefills(t *testing.T) {
	provider := StartSlapd(t, SlapdOptions{Settings: Provider})
	replica := StartReplica(t, provider)
	provider.Modify(Person("new") + Entry(PersonDN("dirk"), "changetype: delete"))
	replica.AwaitReplication()
	provider.Restart()
	replica.AwaitReplication()
	provider.Modify(Person("newer"))
	replica.AwaitReplication()
	if !replica.Has(PersonDN("new")) || !replica.Has(PersonDN("newer")) {
		t.Error("the replica lacks a change from before or after its provider was killed")
	}

	replica.Wipe()
	replica.Link.Ration(0)
	replica.Restart()
	Eventually(t, "the first person", func() bool {
		replica.Link.Ration(200)
		return replica.Has(PersonDN("anna"))
	})
	if replica.Has(PersonDN("newer")) {
		t.Error("the replica is full before the link allows it")
	}
	replica.Link.Restore()
	replica.AwaitReplication()
	if !replica.Has(PersonDN("newer")) {
		t.Error("the replica was not refilled")
	}
}
