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
	groupsEach = 20
	largeGroup = "large"

	// levelsBase holds three levels of groups above the flat ones, each a tenth
	// as many as the level below. Only the nested case's mapping includes it.
	levelsBase = "ou=levels," + testkit.Suffix
	levels     = 3
)

// campus is a generated directory, and knows the right answers about it.
type campus struct {
	groupsOf  [][]int // by person
	membersOf [][]int // by group
	large     int     // the first so many people are also in the large group
}

func newCampus(people int) *campus {
	c := &campus{groupsOf: make([][]int, people), membersOf: make([][]int, people/10), large: min(people/5, 10_000)}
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

// groups returns the ids of a person's groups, up to that level, in order.
func (c *campus) groups(person, top int) []string {
	var ids []string
	for _, group := range c.groupsOf[person] {
		for level := 0; level <= top; level, group = level+1, group/10 {
			ids = append(ids, groupID(level, group))
		}
	}
	if person < c.large {
		ids = append(ids, largeGroup)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (c *campus) largeMembers() []string {
	ids := make([]string, c.large)
	for person := range ids {
		ids[person] = userID(person)
	}
	return ids
}

// schema is what differs between the LDIF for one kind of server and another.
type schema struct {
	person, group     string // the first lines of an entry, with the id as the argument
	personDN, groupDN string
}

var (
	openLDAP = schema{
		person: "objectClass: inetOrgPerson\nuid: %[1]s\ncn: %[1]s\n", personDN: "uid=%s," + testkit.People,
		group: "objectClass: groupOfNames\ncn: %s\n", groupDN: "cn=%s," + testkit.Groups,
	}
	activeDirectory = schema{
		person: "changetype: add\nobjectClass: user\nsAMAccountName: %s\nuserAccountControl: 544\n", personDN: "CN=%s," + testkit.DomainPeople,
		group: "changetype: add\nobjectClass: group\nsAMAccountName: %s\n", groupDN: "CN=%s," + testkit.DomainGroups,
	}
)

// ldif returns the people, the flat groups and the large one.
func (c *campus) ldif(s schema) string {
	var out strings.Builder
	for person := range c.people() {
		id := userID(person)
		fmt.Fprintf(&out, "dn: %s\n%s", fmt.Sprintf(s.personDN, id), fmt.Sprintf(s.person, id))
		fmt.Fprintf(&out, "givenName: Given%[1]d\nsn: Family%[1]d\ndisplayName: Given%[1]d Family%[1]d\nmail: %[2]s@example.edu\n\n", person, id)
	}
	writeGroup := func(id string, size int, member func(int) int) {
		fmt.Fprintf(&out, "dn: %s\n%sdescription: The people of %s\n", fmt.Sprintf(s.groupDN, id), fmt.Sprintf(s.group, id), id)
		for i := range size {
			fmt.Fprintf(&out, "member: "+s.personDN+"\n", userID(member(i)))
		}
		out.WriteString("\n")
	}
	for group, members := range c.membersOf {
		writeGroup(groupID(0, group), len(members), func(i int) int { return members[i] })
	}
	writeGroup(largeGroup, c.large, func(i int) int { return i })
	return out.String()
}

// levelsLDIF returns the groups above the flat ones, for OpenLDAP.
func (c *campus) levelsLDIF() string {
	var out strings.Builder
	out.WriteString(testkit.Entry(levelsBase, "objectClass: organizationalUnit", "ou: levels"))
	below, belowBase := len(c.membersOf), testkit.Groups
	for level := 1; level <= levels; level++ {
		for first := 0; first < below; first += 10 {
			id := groupID(level, first/10)
			lines := []string{"objectClass: groupOfNames", "cn: " + id}
			for inner := first; inner < min(first+10, below); inner++ {
				lines = append(lines, "member: cn="+groupID(level-1, inner)+","+belowBase)
			}
			out.WriteString(testkit.Entry("cn="+id+","+levelsBase, lines...))
		}
		below, belowBase = (below+9)/10, levelsBase
	}
	return out.String()
}
