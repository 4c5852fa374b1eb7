package mapping

import (
	"fmt"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// Template makes a text from an entry. It is an attribute's name, or text with
// names in braces: "{givenName} {sn}".
type Template struct {
	written string
	pieces  []piece
}

// piece is literal text, followed by an attribute unless it is the last.
type piece struct {
	text      string
	attribute Attribute
}

// UnmarshalText reads a template. The empty one gives no text.
func (t *Template) UnmarshalText(text []byte) error {
	*t = Template{written: strings.TrimSpace(string(text))}
	if !strings.ContainsAny(t.written, "{}") {
		t.pieces = make([]piece, 1)
		if t.pieces[0].attribute.UnmarshalText(text) != nil {
			return fmt.Errorf(`%q is neither an attribute nor a template such as "{givenName} {sn}"; write several as [a, b]`, t.written)
		}
		return nil
	}
	for rest := t.written; rest != ""; {
		literal, after, opened := strings.Cut(rest, "{")
		name, after, closed := strings.Cut(after, "}")
		if opened != closed || strings.Contains(literal, "}") {
			return fmt.Errorf("the braces in %q do not pair up", t.written)
		}
		next := piece{text: literal}
		if err := next.attribute.UnmarshalText([]byte(name)); err != nil || opened && next.attribute == "" {
			return fmt.Errorf("in %q, {%s} names no attribute", t.written, name)
		}
		t.pieces, rest = append(t.pieces, next), after
	}
	return nil
}

// MarshalText writes the template as it was read.
func (t Template) MarshalText() ([]byte, error) { return []byte(t.written), nil }

// text returns "" if the entry lacks one of the attributes.
func (t Template) text(entry *ldap.Entry) string {
	if len(t.pieces) == 1 && t.pieces[0].text == "" {
		return t.pieces[0].attribute.Text(entry) // without copying the value
	}
	var text strings.Builder
	for _, p := range t.pieces {
		value := p.attribute.Text(entry)
		if value == "" && p.attribute != "" {
			return ""
		}
		text.WriteString(p.text + value)
	}
	return text.String()
}

// Templates are the ways to make one text, best first.
type Templates []Template

// Text returns the text of the first template that has all its values, or "".
func (t Templates) Text(entry *ldap.Entry) string {
	for _, template := range t {
		if text := template.text(entry); text != "" {
			return text
		}
	}
	return ""
}

func (t Templates) attributes() []Attribute {
	var all []Attribute
	for _, template := range t {
		for _, p := range template.pieces {
			all = append(all, p.attribute)
		}
	}
	return all
}
