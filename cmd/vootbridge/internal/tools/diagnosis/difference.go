package diagnosis

import "vootbridge/internal/directory"

// Difference is what would change if one config replaced another.
type Difference struct {
	// AccessChanges says that someone would gain or lose a group or a role,
	// or that a client would be told more, less, or other ids.
	AccessChanges bool           `json:"access_changes"`
	Summary       Summary        `json:"summary"`
	Groups        []GroupChange  `json:"groups"`
	Clients       []ClientChange `json:"clients"`
	PeopleAdded   []string       `json:"people_added"`
	PeopleRemoved []string       `json:"people_removed"`
	Values        []ValueChange  `json:"values"`
}

// Summary counts the changes in the mapping, whatever the clients may see of them.
type Summary struct {
	Old            Counts `json:"old"` // Groups counts those with a member
	New            Counts `json:"new"`
	PeopleAffected int    `json:"people_affected"`
	ChangeCounts
}

// ChangeCounts counts changed memberships.
type ChangeCounts struct {
	Gained      int `json:"gained"`
	Lost        int `json:"lost"`
	RoleChanges int `json:"role_changes"`
}

func (c *ChangeCounts) add(more ChangeCounts) {
	c.Gained += more.Gained
	c.Lost += more.Lost
	c.RoleChanges += more.RoleChanges
}

// Status says on which sides a group or client exists.
type Status string

// The statuses.
const (
	Added   Status = "added"
	Removed Status = "removed"
	Changed Status = "changed"
)

func statusOf(inOld, inNew bool) Status {
	switch {
	case !inOld:
		return Added
	case !inNew:
		return Removed
	default:
		return Changed
	}
}

// GroupChange lists who would gain or lose a group, or a role in it.
type GroupChange struct {
	ID          string       `json:"id"`
	Status      Status       `json:"status"`
	Gained      []Holder     `json:"gained"`
	Lost        []Holder     `json:"lost"`
	RoleChanges []RoleChange `json:"role_changes"`
}

// Counts returns the lengths of the lists.
func (g GroupChange) Counts() ChangeCounts {
	return ChangeCounts{len(g.Gained), len(g.Lost), len(g.RoleChanges)}
}

// Holder is someone with their role in a group.
type Holder struct {
	User string         `json:"user"`
	Role directory.Role `json:"role"`
}

// RoleChange is someone who would stay in a group with another role.
type RoleChange struct {
	User string         `json:"user"`
	Old  directory.Role `json:"old"`
	New  directory.Role `json:"new"`
}

// ValueChange is a field of a person or group that would read otherwise.
type ValueChange struct {
	Of  string `json:"of"` // "person" or "group"
	ID  string `json:"id"`
	Key string `json:"key"` // as in the mapping, such as "title"
	Old string `json:"old"`
	New string `json:"new"`
}

// ClientChange is what one client would notice. Its counts cover only the memberships that it may see.
type ClientChange struct {
	Name   string `json:"name"`
	Status Status `json:"status"`
	ChangeCounts
	Groups       SetChange       `json:"groups"`
	MemberLists  SetChange       `json:"member_lists"`
	PersonFields SetChange       `json:"person_fields"`
	Settings     []SettingChange `json:"settings"`
}

// SetChange is what a client would newly get, and what it would no longer get.
type SetChange struct {
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
}

// SettingChange is one of a client's other rules.
type SettingChange struct {
	Key string `json:"key"`
	Old string `json:"old"`
	New string `json:"new"`
}
