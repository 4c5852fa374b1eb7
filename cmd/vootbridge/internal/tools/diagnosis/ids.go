package diagnosis

import (
	"fmt"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
)

// idParser reads the ids that an operator types, as a request's would be read.
type idParser struct {
	organization string
	underscores  bool // as from a surfconext client
}

func (p idParser) user(text string) (directory.UserRef, error) {
	who, ok := urn.User(p.organization, text, p.underscores)
	if !ok {
		return who, fmt.Errorf("%q names nobody here: give a local id, or a URN that starts with %s", text, urn.OfPerson(p.organization, ""))
	}
	return who, nil
}

func (p idParser) group(text string) (string, error) {
	id, ok := urn.Group(p.organization, text)
	if !ok {
		return "", fmt.Errorf("%q names no group here: give a local id, or a URN that starts with %s", text, urn.OfGroup(p.organization, ""))
	}
	return id, nil
}

// groupOrNone returns "" for a text that names no group here, and nobody is in that.
func (p idParser) groupOrNone(text string) string {
	id, _ := urn.Group(p.organization, text)
	return id
}
