package diagnosis

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
)

// side is a config with everyone that it finds, sorted by id.
type side struct {
	*app.Config
	profiles iter.Seq[directory.Profile]
}

// groupSides is a group under both configs. A size of 0 means that nobody has it on that side.
type groupSides struct {
	before, after         directory.Group
	sizeBefore, sizeAfter int
	change                GroupChange
}

// comparison gathers a Difference in one pass over both sides.
type comparison struct {
	Difference
	groups map[string]*groupSides // by folded id
}

func compare(before, after side) Difference {
	c := comparison{groups: map[string]*groupSides{}, Difference: Difference{
		Groups: []GroupChange{}, PeopleAdded: []string{}, PeopleRemoved: []string{}, Values: []ValueChange{},
	}}
	for was, is := range directory.Pairs(before.profiles, after.profiles, func(p *directory.Profile) string { return p.Person.ID }) {
		c.person(was, is)
	}
	groups := make([]*groupSides, 0, len(c.groups))
	for _, key := range slices.Sorted(maps.Keys(c.groups)) {
		groups = append(groups, c.groups[key])
		c.closeGroup(c.groups[key])
	}
	c.Clients = compareClients(before.Config, after.Config, groups)
	c.AccessChanges = c.Summary.PeopleAffected > 0 ||
		len(c.Clients) > 0 ||
		// Services may compare ids exactly, and then a respelled id is another one.
		slices.ContainsFunc(c.Values, func(v ValueChange) bool { return v.Key == "id" })
	return c.Difference
}

// person compares one person, who is nil on a side that doesn't know them.
func (c *comparison) person(was, is *directory.Profile) {
	switch {
	case was == nil:
		c.PeopleAdded = append(c.PeopleAdded, is.Person.ID)
		c.Summary.New.People++
		was = &directory.Profile{}
	case is == nil:
		c.PeopleRemoved = append(c.PeopleRemoved, was.Person.ID)
		c.Summary.Old.People++
		is = &directory.Profile{}
	default:
		c.Summary.Old.People++
		c.Summary.New.People++
		c.personValues(was.Person, is.Person)
	}
	affected := false
	for had, has := range directory.PairMemberships(was.Groups, is.Groups) {
		group := c.count(had, has)
		switch {
		case had == nil:
			group.Gained = append(group.Gained, Holder{is.Person.ID, has.Role})
		case has == nil:
			group.Lost = append(group.Lost, Holder{was.Person.ID, had.Role})
		case had.Role != has.Role:
			group.RoleChanges = append(group.RoleChanges, RoleChange{is.Person.ID, had.Role, has.Role})
		default:
			continue
		}
		affected = true
	}
	if affected {
		c.Summary.PeopleAffected++
	}
}

// count adds a membership to the sides that have it.
func (c *comparison) count(had, has *directory.Membership) *GroupChange {
	key := directory.Fold(cmp.Or(has, had).ID)
	group := c.groups[key]
	if group == nil {
		group = &groupSides{change: GroupChange{Gained: []Holder{}, Lost: []Holder{}, RoleChanges: []RoleChange{}}}
		c.groups[key] = group
	}
	if had != nil {
		group.before = *had.Group
		group.sizeBefore++
	}
	if has != nil {
		group.after = *has.Group
		group.sizeAfter++
	}
	return &group.change
}

func (c *comparison) closeGroup(group *groupSides) {
	c.Summary.Old.Groups += min(group.sizeBefore, 1)
	c.Summary.New.Groups += min(group.sizeAfter, 1)
	c.Summary.Old.Memberships += group.sizeBefore
	c.Summary.New.Memberships += group.sizeAfter

	change := &group.change
	change.ID = cmp.Or(group.after.ID, group.before.ID)
	change.Status = statusOf(group.sizeBefore > 0, group.sizeAfter > 0)
	if change.Counts() != (ChangeCounts{}) {
		c.Groups = append(c.Groups, *change)
		c.Summary.add(change.Counts())
	}
	if change.Status == Changed {
		c.value("group", change.ID, "id", group.before.ID, group.after.ID)
		c.value("group", change.ID, "title", group.before.Title, group.after.Title)
		c.value("group", change.ID, "description", group.before.Description, group.after.Description)
	}
}

func (c *comparison) personValues(was, is *directory.Person) {
	c.value("person", is.ID, "id", was.ID, is.ID)
	c.value("person", is.ID, "display_name", was.DisplayName, is.DisplayName)
	c.value("person", is.ID, "given_name", was.GivenName, is.GivenName)
	c.value("person", is.ID, "family_name", was.FamilyName, is.FamilyName)
	c.value("person", is.ID, "nickname", was.Nickname, is.Nickname)
	c.value("person", is.ID, "emails", strings.Join(was.Emails, ", "), strings.Join(is.Emails, ", "))
	c.value("person", is.ID, "tags", strings.Join(was.Tags, ", "), strings.Join(is.Tags, ", "))
}

func (c *comparison) value(of, id, key, before, after string) {
	if before != after {
		c.Values = append(c.Values, ValueChange{Of: of, ID: id, Key: key, Old: before, New: after})
	}
}
