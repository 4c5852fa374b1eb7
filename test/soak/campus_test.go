//go:build soak

package soak

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/testkit"
)

const (
	peopleCount, groupCount = 200, 20
	groupsEach              = 5
	// Changes and half of the requests go to a few people, so that they meet.
	busyPeople = 20
)

func personID(i int) string       { return fmt.Sprintf("soak%03d", i) }
func groupID(i int) string        { return fmt.Sprintf("team%02d", i) }
func mailOf(person string) string { return person + "@mail.example.edu" }

func personLDIF(person string) string { return testkit.Person(person, "mail: "+mailOf(person)) }

// campus is what the directory servers hold. One goroutine changes it.
type campus struct {
	listed      map[membership]bool // a deleted person stays listed, as on a real server
	deleted     map[string]bool
	oracle      *oracle
	provider    *testkit.Slapd
	replica     *testkit.Replica
	replicaAway bool
}

func startCampus(t *testing.T, random *rand.Rand) *campus {
	c := &campus{listed: map[membership]bool{}, deleted: map[string]bool{}}
	var ldif strings.Builder
	var held []membership
	members := map[string][]string{}
	for i := range peopleCount {
		person := personID(i)
		ldif.WriteString(personLDIF(person))
		for _, g := range random.Perm(groupCount)[:groupsEach] {
			c.listed[membership{person, groupID(g)}] = true
			members[groupID(g)] = append(members[groupID(g)], person)
		}
		held = append(held, c.membershipsOf(person)...)
	}
	for g := range groupCount {
		ldif.WriteString(testkit.Group(groupID(g), members[groupID(g)]))
	}
	c.oracle = newOracle(held)
	c.provider = testkit.StartSlapd(t, testkit.SlapdOptions{LDIF: ldif.String(), Settings: testkit.Provider})
	c.replica = testkit.StartReplica(t, c.provider)
	return c
}

// membershipsOf returns all that holds of a person while they exist.
func (c *campus) membershipsOf(person string) []membership {
	memberships := []membership{{person: person}}
	for g := range groupCount {
		if m := (membership{person, groupID(g)}); c.listed[m] {
			memberships = append(memberships, m)
		}
	}
	return memberships
}

// change has someone join, leave, be deleted or come back, and returns who.
func (c *campus) change(random *rand.Rand) (person string) {
	person = personID(random.IntN(busyPeople))
	switch {
	case c.deleted[person]:
		c.deleted[person] = false
		c.apply(personLDIF(person), true, c.membershipsOf(person)...)
	case random.IntN(8) == 0:
		c.deleted[person] = true
		c.apply(testkit.Entry(testkit.PersonDN(person), "changetype: delete"), false, c.membershipsOf(person)...)
	default:
		m, operation := membership{person, groupID(random.IntN(groupCount))}, "add"
		if groups := c.membershipsOf(person)[1:]; len(groups) > 0 && random.IntN(2) == 0 {
			m = groups[random.IntN(len(groups))]
		}
		if c.listed[m] {
			operation = "delete"
		}
		c.listed[m] = !c.listed[m]
		c.apply(testkit.Entry(testkit.GroupDN(m.group), "changetype: modify", operation+": member", "member: "+testkit.PersonDN(person)), c.listed[m], m)
	}
	return person
}

// apply changes the provider, which must be up. The change has ended once every running server has it.
func (c *campus) apply(ldif string, holds bool, memberships ...membership) {
	end := c.oracle.begin(time.Now(), holds, memberships...)
	c.provider.Modify(ldif)
	if !c.replicaAway {
		c.replica.AwaitReplication()
	}
	end(time.Now())
}

// withoutReplica lets the campus change while the replica can't keep up. Once back, it lags until it has caught up.
func (c *campus) withoutReplica(meanwhile, bringBack func()) {
	left := time.Now()
	c.replicaAway = true
	meanwhile()
	c.replicaAway = false

	caughtUp := c.oracle.lagging(left, time.Now())
	bringBack()
	c.replica.AwaitReplication()
	caughtUp(time.Now())
}
