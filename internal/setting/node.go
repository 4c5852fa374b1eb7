package setting

import (
	"fmt"

	"go.yaml.in/yaml/v4"
)

func resolved(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func isNull(node *yaml.Node) bool {
	return node.Kind == yaml.ScalarNode && node.ShortTag() == "!!null"
}

func isFlow(node *yaml.Node) bool { return node.Style&yaml.FlowStyle != 0 }

// isPlain is true for a single value without quotes.
func isPlain(node *yaml.Node) bool { return node.Kind == yaml.ScalarNode && node.Style == 0 }

// placeholder recognizes an unquoted {path}, which to YAML is a map.
func placeholder(node *yaml.Node) (text string, ok bool) {
	if node.Kind != yaml.MappingNode || !isFlow(node) || len(node.Content) != 2 {
		return "", false
	}
	key, value := node.Content[0], node.Content[1]
	if !isPlain(key) || !isNull(value) || !word.MatchString(key.Value) {
		return "", false
	}
	return "{" + key.Value + "}", true
}

type entry struct {
	name       string // the key in its canonical form
	key, value *yaml.Node
}

// entries lists a map's own keys, then those that it merges in with "<<" and
// does not have itself. It reports repeated keys.
func entries(node *yaml.Node, at Scope, canonical func(string) string) []entry {
	var all []entry
	var merged []*yaml.Node
	seen := map[string]*yaml.Node{}
	for _, e := range mapEntries(node) {
		e.name = canonical(e.key.Value)
		switch first := seen[e.name]; {
		case e.key.Kind != yaml.ScalarNode:
			at.reportAt(positionOf(e.key), "a key must be plain text; a value that starts with { or [ needs quotes")
			continue
		case first != nil:
			at.reportAt(positionOf(e.key), fmt.Sprintf("the key %s is repeated; it is on line %d too", quoteKey(e.key.Value), first.Line))
			continue
		case e.key.ShortTag() != "!!merge":
			all = append(all, e)
		case resolved(e.value).Kind == yaml.SequenceNode:
			merged = resolved(e.value).Content
		default:
			merged = []*yaml.Node{e.value}
		}
		seen[e.name] = e.key
	}
	for _, other := range merged {
		if resolved(other).Kind != yaml.MappingNode {
			at.reportAt(positionOf(other), `"<<" can only merge a section, or a list of them`)
			continue
		}
		for _, e := range entries(resolved(other), at, canonical) {
			if seen[e.name] == nil {
				seen[e.name] = e.key
				all = append(all, e)
			}
		}
	}
	return all
}
