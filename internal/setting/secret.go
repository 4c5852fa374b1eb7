package setting

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"
	"unique"

	"go.yaml.in/yaml/v4"
)

// hidden is printed in place of a secret.
const hidden = "<hidden>"

// A Secret is a password that shows itself only to [Secret.Reveal]. In a file
// it is a literal, {env: NAME} or {file: PATH}. Secrets can be compared with ==.
type Secret struct {
	// A handle is a pointer, so the text stays out of sight even where fmt
	// reaches a Secret through an unexported field and cannot call Format.
	text unique.Handle[string]
}

// NewSecret wraps text. An empty text gives the zero Secret.
func NewSecret(text string) Secret {
	if text == "" {
		return Secret{}
	}
	return Secret{unique.Make(text)}
}

// ReadSecret returns what a file holds, less its final line end.
func ReadSecret(path string) (Secret, error) {
	data, err := readFile(path)
	if err != nil {
		return Secret{}, err
	}
	text := strings.TrimSuffix(strings.TrimSuffix(decodeText(data), "\n"), "\r")
	// NULs remain of UTF-32 and of unmarked UTF-16, and the decoder puts U+FFFD for broken UTF-16.
	if strings.Contains(text, "\x00") || strings.Count(text, "\ufffd") > bytes.Count(data, []byte("\ufffd")) {
		return Secret{}, fmt.Errorf("the secret in %s has a NUL or a broken character, as in UTF-32 or in UTF-16 without a byte order mark; "+
			"save it as UTF-8", path)
	}
	if strings.TrimSpace(text) == "" {
		return Secret{}, fmt.Errorf("the secret in %s is empty", path)
	}
	return NewSecret(text), nil
}

// Reveal returns the secret itself, to send or compare.
func (s Secret) Reveal() string {
	if s.IsZero() {
		return ""
	}
	return s.text.Value()
}

// IsZero reports whether no secret is set.
func (s Secret) IsZero() bool { return s == Secret{} }

// MinPasswordLength is the fewest characters of a password that counts as unguessable.
const MinPasswordLength = 16

// IsShort reports whether a secret is set, and has under [MinPasswordLength] characters.
func (s Secret) IsShort() bool {
	return !s.IsZero() && utf8.RuneCountInString(s.Reveal()) < MinPasswordLength
}

// Format hides the secret from every verb of fmt.
func (Secret) Format(out fmt.State, _ rune) { _, _ = io.WriteString(out, hidden) }

// MarshalText hides the secret from JSON, logs and [Marshal].
func (Secret) MarshalText() ([]byte, error) { return []byte(hidden), nil }

const secretForms = "a secret is text, {env: NAME} or {file: PATH}; text that starts with { or [ needs quotes"

func (s *Secret) decode(node *yaml.Node, at Scope) {
	switch {
	case node.Kind == yaml.MappingNode:
		s.lookUp(node, at)
	case node.Kind != yaml.ScalarNode:
		at.failf(secretForms)
	case inCurlyQuotes(node):
		at.failf(curlyQuotesHint)
	case strings.TrimSpace(node.Value) == "":
		at.failf("the secret is empty: give one, or remove the key")
	case node.Value == hidden:
		at.failf("this is what a printed config shows in place of a secret; give the real one")
	case node.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		*s = NewSecret(strings.TrimSuffix(node.Value, "\n"))
	default:
		*s = NewSecret(node.Value)
	}
	if at.failed {
		*s = NewSecret(hidden) // so that no section goes on to call it missing
	}
}

// lookUp never names a key that it does not know: it may be an unquoted secret.
func (s *Secret) lookUp(node *yaml.Node, at Scope) {
	if len(node.Content) != 2 || !isSet(resolved(node.Content[1])) {
		at.failf(secretForms)
		return
	}
	switch where := resolved(node.Content[1]); canonicalKey(node.Content[0].Value) {
	case "env":
		name := trim(where.Value)
		text, set := os.LookupEnv(name)
		if !set {
			at.failf("the environment variable %s is not set", quoteValue(name))
		} else if strings.TrimSpace(text) == "" {
			at.failf("the environment variable %s is empty", quoteValue(name))
		}
		*s = NewSecret(text)
	case "file":
		var path Path
		path.decode(where, at)
		var err error
		if *s, err = ReadSecret(string(path)); err != nil {
			at.failf("%v", err)
		}
	default:
		at.failf(secretForms)
	}
}

func isSet(node *yaml.Node) bool { return !isNull(node) && trim(node.Value) != "" }
