// Package escape keeps other people's text from acting on what shows it: a
// JSON document, a log, a terminal or a page.
package escape

import (
	"unicode"
	"unicode/utf8"
)

// plain marks the bytes that stand for themselves in a JSON string.
var plain = func() (table [256]bool) {
	for c := ' '; c <= '~'; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// AppendJSON appends text as a JSON string. Bytes that are not UTF-8 become
// U+FFFD. Control characters and line separators are escaped, so the result is
// one line that a terminal can show. Replies and audit lines are written with
// it, since encoding/json would cost more than the rest of a cached request.
func AppendJSON(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for {
		n := 0
		for n < len(text) && plain[text[n]] {
			n++
		}
		dst = append(dst, text[:n]...)
		if n == len(text) {
			return append(dst, '"')
		}
		r, size := utf8.DecodeRuneInString(text[n:])
		dst = appendRune(dst, r)
		text = text[n+size:]
	}
}

func appendRune(dst []byte, r rune) []byte {
	const hex = "0123456789abcdef"
	switch {
	case r == '"' || r == '\\':
		return utf8.AppendRune(append(dst, '\\'), r)
	case unicode.IsControl(r) || r == '\u2028' || r == '\u2029':
		return append(dst, '\\', 'u', hex[r>>12], hex[r>>8&15], hex[r>>4&15], hex[r&15])
	default:
		return utf8.AppendRune(dst, r)
	}
}
