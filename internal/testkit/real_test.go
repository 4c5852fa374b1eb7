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
