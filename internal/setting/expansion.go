package setting

import (
	"fmt"
	"slices"

	"go.yaml.in/yaml/v4"
)

const (
	// maxExpansion bounds a file with its aliases written out, in bytes. A
	// value counts as valueWeight more than its text.
	maxExpansion = 8 << 20
	valueWeight  = 16

	maxDepth = 64
)

// An expansion measures a document with its aliases written out, so that
// decoding need not fear one that is huge or endless.
type expansion struct {
	file *source
	size int
	open []*yaml.Node // from the root to where the walk is
}

// visit reports whether node is within the limits, and notes the anchors in use.
func (e *expansion) visit(node *yaml.Node) bool {
	e.size += valueWeight + len(node.Value)
	switch {
	case e.size > maxExpansion:
		return e.refuse(node, "the file grows past the limit of 8 MiB once its aliases are written out")
	case len(e.open) > maxDepth:
		return e.refuse(node, fmt.Sprintf("this is nested deeper than the limit of %d levels", maxDepth))
	case node.Kind == yaml.AliasNode && slices.Contains(e.open, node.Alias):
		return e.refuse(node, "this alias is inside the anchor that it refers to")
	case node.Kind == yaml.AliasNode:
		e.file.aliased[node.Alias] = true
		return e.visit(node.Alias)
	}
	e.open = append(e.open, node)
	for _, child := range node.Content {
		if !e.visit(child) {
			return false
		}
	}
	e.open = e.open[:len(e.open)-1]
	return true
}

func (e *expansion) refuse(node *yaml.Node, why string) bool {
	e.file.report(positionOf(node), why)
	return false
}
