package setting

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"vootbridge/internal/spelling"
)

const (
	curlyQuotes     = "“”„‘’‚«»"
	curlyQuotesHint = `curly quotes are not quotes to YAML; type straight ones (")`

	// maxShown is the most of a key or value that a message repeats.
	maxShown = 60
)

var (
	word = regexp.MustCompile(`^\w[\w-]*$`)
	// keyPart stops before the value in a typo such as "password:hunter2".
	keyPart = regexp.MustCompile(fmt.Sprintf(`^[^\s:=]{0,%d}`, maxShown))
)

func quoteKey(key string) string { return strconv.Quote(keyPart.FindString(trim(key))) }

// quoteValue names a wrong value, unless wrong indentation may have run
// the next line, and so a secret, into it.
func quoteValue(text string) string {
	if len(text) > maxShown || strings.ContainsAny(text, ":=") {
		return "this"
	}
	return strconv.Quote(text)
}

// unknownKey says what was most likely meant by a key that a section lacks.
func unknownKey(typed string, fields []field, at Scope) string {
	key := canonicalKey(keyPart.FindString(trim(typed)))
	if slices.Contains(at.keys, key) {
		return fmt.Sprintf("the key %q needs a colon and a space after it", key)
	}
	if strings.ContainsAny(key, curlyQuotes) {
		return curlyQuotesHint
	}
	message := fmt.Sprintf("unknown key %s; the nearest known one is %q", quoteKey(typed), nearest(key, at.keys))
	for _, f := range fields {
		if slices.Contains(keysOf(fieldsOf(element(f.Type))), key) {
			return fmt.Sprintf("%s, or it belongs under %q", message, f.key)
		}
	}
	for outer := at.parent; outer != nil; outer = outer.parent {
		if slices.Contains(outer.keys, key) {
			return message + ", or it is indented too far"
		}
	}
	for _, f := range fields {
		for _, inner := range fieldsOf(element(f.Type)) {
			if slices.Contains(keysOf(fieldsOf(element(inner.Type))), key) {
				return fmt.Sprintf("%s, or it belongs under %q", message, f.key+"."+inner.key)
			}
		}
	}
	return message
}

// nearest picks the known word that is closest to typed. One that contains the
// other, as bind_password does password, counts as a single edit.
func nearest(typed string, known []string) string {
	cost := func(candidate string) int {
		distance := spelling.Distance(typed, candidate)
		if min(len(typed), len(candidate)) >= 3 && (strings.Contains(candidate, typed) || strings.Contains(typed, candidate)) {
			return maxShown + distance
		}
		return maxShown * distance
	}
	return slices.MinFunc(known, func(a, b string) int { return cost(a) - cost(b) })
}

// Similar returns the known word that typed is a misspelling of: at most two
// edits away, in any letter case.
func Similar(typed string, known []string) (match string, ok bool) {
	fewest := 3
	for _, candidate := range known {
		if edits := spelling.Distance(strings.ToLower(typed), strings.ToLower(candidate)); edits < fewest {
			match, ok, fewest = candidate, true, edits
		}
	}
	return match, ok
}
