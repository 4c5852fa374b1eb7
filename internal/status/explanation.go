package status

import (
	"time"

	"vootbridge/internal/directory"
)

// Explanation is one live lookup of a user, recorded.
type Explanation struct {
	Profile  directory.Profile
	Accounts []Account     // the person's, at most one in each directory
	WhyNot   string        // why the user ref names nobody, if so
	Searches []Search      // in the order made
	Took     time.Duration // by the lookup, without what it took to describe it
	// Tree holds the groups that the person is directly in, each with those that hold it.
	Tree   []GroupNode
	Missed []MissedGroup
	// Standing is the person's in the group that was asked about, and Verdict says why.
	Standing Standing
	Verdict  string
}

// Standing is how a person stands to a group.
type Standing string

// The standings. Only the first gives access.
const (
	Member      Standing = "member"
	Unpublished Standing = "unpublished" // a member, but of a group that no client gets
	NotMember   Standing = "not_member"
	NoSuchGroup Standing = "no_such_group"
)

// Account is a person's entry.
type Account struct {
	Directory string `json:"directory,omitempty"`
	DN        string `json:"dn"`
}

// Add adds what a lookup in one directory met, under that directory's name. They ran side by side.
func (e *Explanation) Add(name string, part Explanation) {
	for _, account := range part.Accounts {
		e.Accounts = append(e.Accounts, Account{name, account.DN})
	}
	for _, search := range part.Searches {
		search.Directory = name
		e.Searches = append(e.Searches, search)
	}
	for _, node := range part.Tree {
		node.Directory = name
		e.Tree = append(e.Tree, node)
	}
	e.Missed, e.Took = append(e.Missed, part.Missed...), max(e.Took, part.Took)
}

// MissedGroup is a published group that the person lacks only because the way there leaves the mapping's bases.
type MissedGroup struct {
	ID      string `json:"id"`
	Through string `json:"through"` // the DN of the group that lies outside
	Reason  string `json:"reason"`
}

// Search is one search that was sent to the directory.
type Search struct {
	Directory  string
	Purpose    string
	Base       string
	Filter     string
	Attributes []string
	Entries    int
	Took       time.Duration
	Error      string
}

// GroupNode is a group that the walk reached.
type GroupNode struct {
	Directory string         `json:"directory,omitempty"` // at the top of the tree only
	ID        string         `json:"id"`                  // empty if it has none
	Aliases   []string       `json:"aliases,omitempty"`
	DN        string         `json:"dn"`        // empty for a group made from an attribute
	Via       string         `json:"via"`       // the link that led here, such as "member" or "primaryGroupID"
	HiddenBy  string         `json:"hidden_by"` // the rule that keeps it unpublished, if any
	Role      directory.Role `json:"role"`
	RoleFrom  string         `json:"role_from"` // where a raised role came from
	Repeated  bool           `json:"repeated"`  // shown in full elsewhere in the tree
	HeldBy    []GroupNode    `json:"held_by"`
}
