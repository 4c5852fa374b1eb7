//go:build bench

package bench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"vootbridge/internal/testkit"
)

const (
	groupsEach   = 20
	largeGroup   = "large"
	nestedLevels = 3
	// minPeople have more groups than one person is in, and a large group that fills a page.
	minPeople = 500
)

// campus is a generated directory, and knows the right answers about it.
type campus struct {
	groupsOf  [][]int // by person
	membersOf [][]int // by group
	large     int     // the first so many people are also in the large group
	levels    int     // of groups above the flat ones, each a tenth as many as the level below
	turns     int     // that wrk has taken on its walk through the people
}

func newCampus(people, levels int) *campus {
	c := &campus{groupsOf: make([][]int, people), membersOf: make([][]int, people/10), large: min(people/5, 10_000), levels: levels}
	random := rand.New(rand.NewPCG(1, 1))
	for person := range people {
		for len(c.groupsOf[person]) < groupsEach {
			if group := random.IntN(len(c.membersOf)); !slices.Contains(c.groupsOf[person], group) {
				c.groupsOf[person] = append(c.groupsOf[person], group)
				c.membersOf[group] = append(c.membersOf[group], person)
			}
		}
	}
	return c
}

func (c *campus) people() int { return len(c.groupsOf) }

// userID is also spelled out in testdata/wrk.lua.
func userID(person int) string { return fmt.Sprintf("u%06d", person) }

// groupID names a group, where level 0 is the flat ones.
func groupID(level, group int) string { return fmt.Sprintf("g%d-%05d", level, group) }

// groups returns the ids of all the groups of a person who is in those flat ones, in order.
func (c *campus) groups(person int, flat []int) []string {
	var ids []string
	for _, group := range flat {
		for level := 0; level <= c.levels; level, group = level+1, group/10 {
			ids = append(ids, groupID(level, group))
		}
	}
	if person < c.large {
		ids = append(ids, largeGroup)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// schema is what differs between one kind of server and another.
type schema struct {
	preset, people, groups string // for the mapping
	person, group          string // the first lines of an entry, with the id as the argument
	personDN, groupDN      string
}

var (
	openLDAP = schema{
		preset: "openldap", people: testkit.People, groups: testkit.Groups,
		person: "objectClass: inetOrgPerson\nuid: %[1]s\ncn: %[1]s\n", personDN: "uid=%s," + testkit.People,
		group: "objectClass: groupOfNames\ncn: %s\n", groupDN: "cn=%s," + testkit.Groups,
	}
	activeDirectory = schema{
		preset: "active-directory", people: testkit.DomainPeople, groups: testkit.DomainGroups,
		person: "changetype: add\nobjectClass: user\nsAMAccountName: %s\nuserAccountControl: 544\n", personDN: "CN=%s," + testkit.DomainPeople,
		group: "changetype: add\nobjectClass: group\nsAMAccountName: %s\n", groupDN: "CN=%s," + testkit.DomainGroups,
	}
)

// ldif returns the people, the flat groups, the large one and the levels above.
func (c *campus) ldif(s schema) string {
	var out strings.Builder
	for person := range c.people() {
		id := userID(person)
		fmt.Fprintf(&out, "dn: %s\n%s", fmt.Sprintf(s.personDN, id), fmt.Sprintf(s.person, id))
		fmt.Fprintf(&out, "givenName: Given%[1]d\nsn: Family%[1]d\ndisplayName: Given%[1]d Family%[1]d\nmail: %[2]s@example.edu\n\n", person, id)
	}
	writeGroup := func(id string, size int, memberDN string, member func(int) string) {
		fmt.Fprintf(&out, "dn: %s\n%sdescription: The people of %s\n", fmt.Sprintf(s.groupDN, id), fmt.Sprintf(s.group, id), id)
		for i := range size {
			fmt.Fprintf(&out, "member: "+memberDN+"\n", member(i))
		}
		out.WriteString("\n")
	}
	for group, members := range c.membersOf {
		writeGroup(groupID(0, group), len(members), s.personDN, func(i int) string { return userID(members[i]) })
	}
	writeGroup(largeGroup, c.large, s.personDN, userID)
	for level, below := 1, len(c.membersOf); level <= c.levels; level, below = level+1, (below+9)/10 {
		for first := 0; first < below; first += 10 {
			writeGroup(groupID(level, first/10), min(10, below-first), s.groupDN, func(i int) string { return groupID(level-1, first+i) })
		}
	}
	return out.String()
}
