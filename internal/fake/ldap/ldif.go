package ldap

import (
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// change is one record of LDIF (RFC 2849).
type change struct {
	line  int
	dn    string
	kind  string // add, modify, delete, modrdn or moddn
	edits []edit // unless it modifies: one for each name
}

type edit struct {
	verb   string // add, replace or delete
	name   string
	values []string
}

type ldifLine struct {
	number int
	text   string
}

// value returns what follows that name in the record, or "".
func (c *change) value(name string) string {
	for _, e := range c.edits {
		if strings.EqualFold(e.name, name) {
			return e.values[0]
		}
	}
	return ""
}

func parseLDIF(ldif string) ([]change, error) {
	var changes []change
	var open *change
	for _, line := range unfold(ldif) {
		var err error
		switch {
		case strings.HasPrefix(line.text, "#"), open == nil && line.text == "version: 1":
		case line.text == "":
			open = nil
		case open == nil:
			changes = append(changes, change{line: line.number, kind: "add"})
			open = &changes[len(changes)-1]
			err = open.begin(line.text)
		default:
			err = open.read(line.text)
		}
		if err != nil {
			return nil, fmt.Errorf("LDIF line %d: %w", line.number, err)
		}
	}
	return changes, nil
}

// unfold joins each line that starts with a space to the one before.
func unfold(ldif string) []ldifLine {
	var lines []ldifLine
	for i, text := range strings.Split(ldif, "\n") {
		text = strings.TrimSuffix(text, "\r")
		if last := len(lines) - 1; strings.HasPrefix(text, " ") && last >= 0 && lines[last].text != "" {
			lines[last].text += text[1:]
		} else {
			lines = append(lines, ldifLine{number: i + 1, text: text})
		}
	}
	return lines
}

func splitLine(line string) (name, value string, err error) {
	name, value, found := strings.Cut(line, ":")
	if !found {
		return "", "", errors.New(`expected "name: value"`)
	}
	encoded, isEncoded := strings.CutPrefix(value, ":")
	if !isEncoded {
		return name, strings.TrimLeft(value, " "), nil
	}
	decoded, err := base64.StdEncoding.DecodeString(strings.TrimSpace(encoded))
	return name, string(decoded), err
}

func (c *change) begin(line string) error {
	name, dn, err := splitLine(line)
	if err == nil && !strings.EqualFold(name, "dn") {
		return errors.New(`a record must start with "dn:"`)
	}
	c.dn = dn
	return err
}

func (c *change) read(line string) error {
	if line == "-" {
		return nil
	}
	name, value, err := splitLine(line)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(c.edits, func(e edit) bool { return strings.EqualFold(e.name, name) })
	last := len(c.edits) - 1
	switch {
	case strings.EqualFold(name, "dn"):
		return errors.New("an empty line must come between records")
	case name == "changetype":
		c.kind = value
	case c.kind != "modify" && i >= 0:
		c.edits[i].values = append(c.edits[i].values, value)
	case c.kind != "modify":
		c.edits = append(c.edits, edit{verb: "add", name: name, values: []string{value}})
	case name == "add" || name == "replace" || name == "delete":
		c.edits = append(c.edits, edit{verb: name, name: value})
	case last >= 0 && strings.EqualFold(c.edits[last].name, name):
		c.edits[last].values = append(c.edits[last].values, value)
	default:
		return fmt.Errorf("%s follows no add, replace or delete of it", name)
	}
	return nil
}
