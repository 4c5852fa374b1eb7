package admin

import (
	"fmt"

	"vootbridge/bridge"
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

// clientField is a form's choice of a client.
type clientField struct {
	Chosen string
	Names  []string
}

func (c *console) clientField(chosen string) clientField {
	field := clientField{Chosen: chosen}
	for _, client := range c.Clients {
		field.Names = append(field.Names, client.Name)
	}
	return field
}

// client returns nil if none is chosen.
func (c *console) client(field clientField) (*bridge.Client, error) {
	if field.Chosen == "" {
		return nil, nil
	}
	client, found := c.Clients.Find(field.Chosen)
	if !found {
		return nil, fmt.Errorf("there is no client named %.100q", field.Chosen)
	}
	return &client, nil
}
