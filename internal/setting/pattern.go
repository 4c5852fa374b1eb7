package setting

import (
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"vootbridge/internal/directory"
)

// Patterns choose ids. A * is any text, nothing else is special, and letter
// case is ignored.
type Patterns []string

func (p *Patterns) decode(node *yaml.Node, at Scope) {
	// As one pattern, "exclude: a, b" would match nothing and hide nothing.
	if isPlain(node) && !isRDN(node) && strings.Contains(node.Value, ",") {
		at.failf("write several patterns as [a, b], or put one that has a comma in quotes")
		return
	}
	if node.Kind == yaml.ScalarNode {
		node = &yaml.Node{Kind: yaml.SequenceNode, Content: []*yaml.Node{node}}
	}
	decodeList(node, reflect.ValueOf(p).Elem(), at)
	for i, pattern := range *p {
		if pattern == "" {
			at.Index(i).failf(`a pattern cannot be empty; "*" is everything and [] is nothing`)
		}
	}
}

// A Matcher is a compiled set of patterns. The zero Matcher matches nothing.
type Matcher struct {
	globs []glob
	exact map[string]string // patterns without a star, by their folded form
}

type glob struct {
	pattern string
	parts   []string // the folded text around the stars
}

// Compile prepares the patterns for matching.
func (p Patterns) Compile() Matcher {
	m := Matcher{exact: map[string]string{}}
	for _, pattern := range p {
		if folded := directory.Fold(pattern); strings.Contains(folded, "*") {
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

// Which returns a pattern that matches the whole of id, as it was written.
func (m Matcher) Which(id string) (pattern string, ok bool) {
	// The usual settings, nothing and everything, need no folding.
	if len(m.globs) == 0 && len(m.exact) == 0 {
		return "", false
	}
	if len(m.globs) > 0 && m.globs[0].pattern == "*" {
		return "*", true
	}
	id = directory.Fold(id)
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
func (p Patterns) Unmatched(ids []string) (unmatched []string) {
	for _, pattern := range p {
		if pattern != "*" && !slices.ContainsFunc(ids, Patterns{pattern}.Compile().Match) {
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

// A Selection is written as true for every id, false for none, or as patterns.
type Selection struct{ Patterns }

func (s *Selection) decode(node *yaml.Node, at Scope) {
	switch all, isBool := parseBool(trim(node.Value)); {
	case !isBool:
		s.Patterns.decode(node, at)
	case all:
		s.Patterns = Patterns{"*"}
	default:
		s.Patterns = nil
	}
}
