package admin

import (
	"fmt"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
)

// userRef reads a user as a request's path would give it.
func (c *console) userRef(text string, underscores bool) (directory.UserRef, error) {
	if err := directory.CheckID(text); err != nil {
		return directory.UserRef{}, fmt.Errorf("the user is malformed: %w", err)
	}
	who, ours := urn.User(c.Organization, text, underscores)
	if !ours {
		return directory.UserRef{}, fmt.Errorf("%q is not the URN of a person at %s", text, c.Organization)
	}
	return who, nil
}

// groupID reads a group as a request's path would give it.
func (c *console) groupID(text string) (string, error) {
	if err := directory.CheckID(text); err != nil {
		return "", fmt.Errorf("the group is malformed: %w", err)
	}
	id, ours := urn.Group(c.Organization, text)
	if !ours {
		return "", fmt.Errorf("%q is not the URN of a group at %s", text, c.Organization)
	}
	return id, nil
}
