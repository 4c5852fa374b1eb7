package diagnosis

import (
	"encoding/json"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// Explanation is one live lookup, recorded. Exactly one of Person, Nobody and Error is set.
type Explanation struct {
	User    string        `json:"user"` // as it was asked
	Person  *Person       `json:"person,omitempty"`
	Nobody  *Nobody       `json:"nobody,omitempty"`
	Error   string        `json:"error,omitempty"`
	Verdict *Verdict      `json:"verdict,omitempty"` // if a group was asked about
	Missing *MissingGroup `json:"missing,omitempty"` // if that group doesn't exist
	// Groups are the published ones, before any client's rules.
	Groups []Membership `json:"groups"`
	// Tree has the groups that the person is directly in, published or not.
	Tree     []status.GroupNode   `json:"tree"`
	Missed   []status.MissedGroup `json:"missed"`
	Searches []Search             `json:"searches"`
	Took     Milliseconds         `json:"took_ms"`
	Client   *ClientView          `json:"client,omitempty"` // if a client was asked about
}

// Person is the entry that the user's id led to, as it is mapped.
type Person struct {
	ID string `json:"id"`
	DN string `json:"dn"`
	// Accounts has their entry in each directory that has one. DN and the fields below are the first's.
	Accounts    []status.Account `json:"accounts"`
	DisplayName string           `json:"display_name"`
	GivenName   string           `json:"given_name"`
	FamilyName  string           `json:"family_name"`
	Nickname    string           `json:"nickname"`
	Emails      []string         `json:"emails"`
	Tags        []string         `json:"tags"`
}

// Nobody says why an id names no person.
type Nobody struct {
	Cause  directory.Absence `json:"cause"`
	Reason string            `json:"reason"`
	// EndedBy is the attribute that keeps the account from counting, if there is such an account.
	EndedBy string `json:"ended_by,omitempty"`
	// Nearest are people whose names or addresses fit the text.
	Nearest []NamedPerson `json:"nearest"`
}

// Verdict says why the person is or isn't in one group.
type Verdict struct {
	Group    string          `json:"group"`
	Member   bool            `json:"member"`
	Standing status.Standing `json:"standing"`
	Reason   string          `json:"reason"`
}

// Membership is a published group that the person is in.
type Membership struct {
	ID    string         `json:"id"`
	Title string         `json:"title"`
	Role  directory.Role `json:"role"`
}

// Search is one search that was sent to the directory.
type Search struct {
	Directory  string       `json:"directory,omitempty"`
	Purpose    string       `json:"purpose"`
	Base       string       `json:"base"`
	Filter     string       `json:"filter"`
	Attributes []string     `json:"attributes"`
	Entries    int          `json:"entries"`
	Took       Milliseconds `json:"took_ms"`
	Error      string       `json:"error,omitempty"`
}

// ClientView is what one client would be told.
type ClientView struct {
	Name   string `json:"name"`
	Path   string `json:"path"`
	Status int    `json:"status"`
	// Hidden are those of the explained groups that the client's own rule keeps from it.
	Hidden []string `json:"hidden"`
	// OneGroupClosed says that its one_group refuses the call about the group that was named.
	OneGroupClosed bool            `json:"one_group_closed"`
	Body           json.RawMessage `json:"body"`
}
