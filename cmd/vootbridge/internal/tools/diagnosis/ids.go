package diagnosis

import (
	"fmt"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
)

// ids reads the ids that an operator types, as a request's would be read.
type ids struct {
	organization string
	underscores  bool // as from a surfconext client
}

func (n ids) user(text string) (directory.UserRef, error) {
	who, ok := urn.User(n.organization, text, n.underscores)
	if !ok {
		return who, fmt.Errorf("%q names nobody here: give a local id, or a URN that starts with %s", text, urn.OfPerson(n.organization, ""))
	}
	return who, nil
}

func (n ids) group(text string) (string, error) {
	id, ok := urn.Group(n.organization, text)
	if !ok {
		return "", fmt.Errorf("%q names no group here: give a local id, or a URN that starts with %s", text, urn.OfGroup(n.organization, ""))
	}
	return id, nil
}

// groupOrNone returns "" for a text that names no group here, and nobody is in that.
func (n ids) groupOrNone(text string) string {
	id, _ := urn.Group(n.organization, text)
	return id
}
