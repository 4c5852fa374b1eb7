package directory

import (
	"slices"
	"strings"
)

// A Matcher is a compiled set of patterns. The zero Matcher matches nothing.
type Matcher struct {
	globs []glob
	exact map[string]string // patterns without a star, by their folded form
}

type glob struct {
	pattern string
	parts   []string // the folded text around the stars
}

// NewMatcher compiles patterns of ids. A * is any text, nothing else is special, and letter case is ignored.
func NewMatcher(patterns ...string) Matcher {
	m := Matcher{exact: map[string]string{}}
	for _, pattern := range patterns {
		if folded := Fold(pattern); strings.Contains(folded, "*") {
			m.globs = append(m.globs, glob{pattern, strings.Split(folded, "*")})
		} else {
			m.exact[folded] = pattern
		}
	}
	return m
}

// Match reports whether any pattern matches the whole of id.
func (m Matcher) Match(id string) bool {
	_, ok := m.Which(id)
	return ok
}

// MatchesAll reports whether the patterns begin with a lone *.
func (m Matcher) MatchesAll() bool { return len(m.globs) > 0 && m.globs[0].pattern == "*" }

// Which returns a pattern that matches the whole of id, as it was written.
func (m Matcher) Which(id string) (pattern string, ok bool) {
	// The usual settings, nothing and everything, need no folding.
	if len(m.globs) == 0 && len(m.exact) == 0 {
		return "", false
	}
	if m.MatchesAll() {
		return "*", true
	}
	id = Fold(id)
	if pattern, ok := m.exact[id]; ok {
		return pattern, true
	}
	for _, g := range m.globs {
		if g.matches(id) {
			return g.pattern, true
		}
	}
	return "", false
}

// Unmatched returns the patterns that match none of the ids. A lone * is never among them, since it cannot be misspelt.
func Unmatched(patterns, ids []string, compile func(...string) Matcher) (unmatched []string) {
	for _, pattern := range patterns {
		if pattern != "*" && !slices.ContainsFunc(ids, compile(pattern).Match) {
			unmatched = append(unmatched, pattern)
		}
	}
	return unmatched
}

func (g glob) matches(id string) bool {
	last := len(g.parts) - 1
	rest, ok := strings.CutPrefix(id, g.parts[0])
	for i := 1; ok && i < last; i++ {
		_, rest, ok = strings.Cut(rest, g.parts[i])
	}
	return ok && strings.HasSuffix(rest, g.parts[last])
}
