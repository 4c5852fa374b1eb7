package mapping

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// Filter is an LDAP filter on one line, with its outer parentheses. The empty one is no filter.
type Filter string

// And joins the filters that are not empty, of which an entry must match all.
func And(filters ...Filter) Filter { return join("(&", filters) }

// Or joins the filters that are not empty, of which an entry must match one.
func Or(filters ...Filter) Filter { return join("(|", filters) }

func join(opening string, filters []Filter) Filter {
	var last Filter
	count, size := 0, len(opening)+len(")")
	for _, filter := range filters {
		if filter != "" {
			last, count, size = filter, count+1, size+len(filter)
		}
	}
	if count < 2 {
		return last
	}
	var text strings.Builder
	text.Grow(size)
	text.WriteString(opening)
	for _, filter := range filters {
		text.WriteString(string(filter))
	}
	text.WriteString(")")
	return Filter(text.String())
}

var byClass = regexp.MustCompile(`(?i)^(\(\|)?(\(objectClass=[^()]*\))+\)?$`)

// IsByClass reports whether the filter only asks for any of some object classes.
func (f Filter) IsByClass() bool { return byClass.MatchString(string(f)) }

// Unindexed returns a filter with the same matches, for which a server reads no index.
func (f Filter) Unindexed() Filter { return "(!(!" + f + "))" }

// UnmarshalText reads a filter, which may run over several lines and lack its outer parentheses.
func (f *Filter) UnmarshalText(text []byte) error {
	written := joinLines(string(text))
	if written == "" {
		*f = ""
		return nil
	}
	normalized, err := normalizeFilter(written)
	if err != nil {
		return fmt.Errorf("%q is no LDAP filter: %w", written, err)
	}
	*f = Filter(normalized)
	return nil
}

// MarshalText writes the filter.
func (f Filter) MarshalText() ([]byte, error) { return []byte(f), nil }

var lineBreak = regexp.MustCompile(`\s*\n\s*`)

func joinLines(text string) string { return lineBreak.ReplaceAllString(strings.TrimSpace(text), " ") }

// maxFilterDepth is far beyond any filter that a person writes.
const maxFilterDepth = 100

// normalizeFilter removes the spaces that RFC 4515 does not allow. It is stricter
// than go-ldap, which would send "(cn =a)" and find nothing, without an error.
func normalizeFilter(text string) (string, error) {
	if !strings.HasPrefix(text, "(") {
		text = "(" + text + ")"
	}
	if open, closed := strings.Count(text, "("), strings.Count(text, ")"); open != closed {
		return "", fmt.Errorf(`it has %d "(" and %d ")"`, open, closed)
	}
	normalized, rest, err := cutFilter(text, maxFilterDepth)
	if err != nil {
		return "", err
	}
	if rest != "" {
		return "", fmt.Errorf("%q follows its end; join filters as (&(a=1)(b=2)) or (|(a=1)(b=2))", rest)
	}
	if _, err := ldap.CompileFilter(normalized); err != nil {
		return "", err
	}
	return normalized, nil
}

// cutFilter reads the filter that text starts with, from its "(" on.
func cutFilter(text string, depth int) (filter, rest string, err error) {
	rest = strings.TrimSpace(text[len("("):])
	switch {
	case depth == 0:
		return "", "", fmt.Errorf("it is nested more than %d deep", maxFilterDepth)
	case strings.IndexAny(rest, "&|!") != 0:
		return cutComparison(rest)
	}
	operator, rest := rest[:1], strings.TrimSpace(rest[1:])
	var operands []string
	for strings.HasPrefix(rest, "(") {
		if filter, rest, err = cutFilter(rest, depth-1); err != nil {
			return "", "", err
		}
		operands = append(operands, filter)
	}
	rest, closed := strings.CutPrefix(rest, ")")
	switch {
	case !closed || len(operands) == 0:
		return "", "", fmt.Errorf("%s must be followed by filters in parentheses, as in (%[1]s(a=1))", operator)
	case operator == "!" && len(operands) > 1:
		return "", "", errors.New("! takes one filter")
	}
	return "(" + operator + strings.Join(operands, "") + ")", strings.TrimSpace(rest), nil
}

var (
	comparison = regexp.MustCompile(`^([\w.;:-]+?)\s*([~<>:]?=)\s*(.*?)\s*$`)
	hexEscape  = regexp.MustCompile(`\\[0-9A-Fa-f]{2}`)
)

func cutComparison(text string) (filter, rest string, err error) {
	item, rest, _ := strings.Cut(text, ")")
	parts := comparison.FindStringSubmatch(item)
	if parts == nil {
		return "", "", fmt.Errorf("%q is no comparison, such as objectClass=person", item)
	}
	if strings.ContainsAny(hexEscape.ReplaceAllString(parts[3], ""), `(\`) {
		return "", "", errors.New(`in a value, write ( as \28, ) as \29 and \ as \5c`)
	}
	return "(" + parts[1] + parts[2] + parts[3] + ")", strings.TrimSpace(rest), nil
}
