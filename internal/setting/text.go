package setting

import (
	"regexp"
	"strings"
	"unicode"

	unicodeencoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decodeText converts UTF-16 that has a byte order mark, and drops that of UTF-8.
// Other bytes stay as they are: a UTF-8 decoder would rewrite a Latin-1 password.
func decodeText(data []byte) string {
	text, _, _ := transform.Bytes(unicodeencoding.BOMOverride(transform.Nop), data) // these decoders never fail
	return string(text)
}

// linePrefix matches what comes before a line's value: indentation, dashes and a key.
var linePrefix = regexp.MustCompile(`(?m)^[\p{Zs}\p{Cf}-]*(?:\w+\p{Zs}*:\p{Zs}*)?`)

// plainIndentation lets YAML that was pasted from a web page parse. It leaves values as they are.
func plainIndentation(text string) string { return linePrefix.ReplaceAllStringFunc(text, plainSpaces) }

// plainSpaces undoes what web pages and word processors do to spaces. It
// keeps the invisible joiners, which are part of Persian words and of emoji.
func plainSpaces(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Zs, r):
			return ' '
		case unicode.Is(unicode.Cf, r) && !unicode.Is(unicode.Join_Control, r):
			return -1
		}
		return r
	}, text)
}
