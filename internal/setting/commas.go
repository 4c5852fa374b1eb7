package setting

import (
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

// Within [ ] and { }, YAML splits an unquoted DN at its commas. This file puts
// the parts together again.

var rdnStart = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]* *=`)

func isRDN(node *yaml.Node) bool { return isPlain(node) && rdnStart.MatchString(node.Value) }

// spacesBetween counts the spaces around the comma that parts two values. A
// line end counts as one.
func spacesBetween(before, after *yaml.Node) int {
	if before.Line != after.Line {
		return 1
	}
	return max(0, after.Column-before.Column-utf8.RuneCountInString(before.Value)-len(","))
}

// continues reports whether next can be the part of a DN that follows last.
func continues(last, next *yaml.Node) bool {
	return isRDN(next) || isPlain(next) && strings.HasSuffix(last.Value, `\`)
}

// joined returns the value that parts were typed as.
func joined(parts []*yaml.Node) *yaml.Node {
	if len(parts) == 1 {
		return parts[0]
	}
	var text strings.Builder
	text.WriteString(parts[0].Value)
	for i, part := range parts[1:] {
		text.WriteString("," + strings.Repeat(" ", spacesBetween(parts[i], part)) + part.Value)
	}
	whole := *parts[0]
	whole.Value = text.String()
	return &whole
}

// mapEntries lists a map's keys and values. In {base: ou=a,dc=b}, dc=b is no key.
func mapEntries(node *yaml.Node) []entry {
	var all []entry
	for rest := node.Content; len(rest) > 0; {
		key, parts := resolved(rest[0]), []*yaml.Node{rest[1]}
		rest = rest[2:]
		splits := isFlow(node) && isRDN(parts[0])
		for splits && len(rest) > 0 && isNull(rest[1]) && continues(parts[len(parts)-1], rest[0]) {
			parts, rest = append(parts, rest[0]), rest[2:]
		}
		all = append(all, entry{key: key, value: joined(parts)})
	}
	return all
}

// listItems lists a list's items. [ou=a,dc=b, ou=c,dc=b] has two.
func listItems(node *yaml.Node, at Scope) []*yaml.Node {
	if !isFlow(node) {
		return node.Content
	}
	var items []*yaml.Node
	for rest := node.Content; len(rest) > 0; {
		n := 1
		for isRDN(rest[0]) && n < len(rest) && continues(rest[n-1], rest[n]) {
			n++
		}
		names, certain := splitNames(rest[:n])
		if !certain {
			at.position = positionOf(rest[0])
			at.failf("within [ ], it is unclear which commas belong to a DN; put each DN in quotes")
		}
		items, rest = append(items, names...), rest[n:]
	}
	return items
}

// splitNames divides a run of RDNs into DNs. A comma with a space after it parts
// two DNs, except before a domain component. It is certain only if the result
// is spaced consistently and looks like whole DNs.
func splitNames(parts []*yaml.Node) (names []*yaml.Node, certain bool) {
	isDomain := func(part *yaml.Node) bool { return strings.HasPrefix(strings.ToLower(part.Value), "dc=") }
	var start int
	var tight, loose, single, runOn bool
	for i := 1; i < len(parts); i++ {
		switch last, next := parts[i-1], parts[i]; {
		case strings.HasSuffix(last.Value, `\`):
		case spacesBetween(last, next) == 0:
			tight = true
			runOn = runOn || isDomain(last) && !isDomain(next)
		case isDomain(next):
			loose = true
		default:
			single = single || i-start == 1 || i == len(parts)-1
			names, start = append(names, joined(parts[start:i])), i
		}
	}
	return append(names, joined(parts[start:])), !single && !runOn && (!tight || !loose)
}
