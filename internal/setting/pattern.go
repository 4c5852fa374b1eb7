package setting

import (
	"reflect"
	"strings"

	"go.yaml.in/yaml/v4"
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
