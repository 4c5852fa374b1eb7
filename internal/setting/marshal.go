package setting

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"
)

// maxFlowWidth is the most text that a list may have to be printed on one line.
const maxFlowWidth = 60

// Marshal writes a validated section as YAML that reads back the same, except
// that secrets are hidden. Secrets and optional sections that are not set are
// left out, as are the keys that a section names in a method Omit() []string.
func Marshal(section any) ([]byte, error) {
	root, err := encode(reflect.ValueOf(section))
	if err != nil {
		return nil, err
	}
	return yaml.Dump(root, yaml.WithIndent(2), yaml.WithCompactSeqIndent(false), yaml.WithLineWidth(-1))
}

func encode(value reflect.Value) (*yaml.Node, error) {
	value = reflect.Indirect(value)
	if fields := fieldsOf(value.Type()); len(fields) > 0 {
		return encodeSection(value, fields)
	}
	switch v := value.Interface().(type) {
	case Selection:
		if len(v.Patterns) == 0 || slices.Equal(v.Patterns, Patterns{"*"}) {
			return encode(reflect.ValueOf(len(v.Patterns) > 0))
		}
		return encode(reflect.ValueOf(v.Patterns))
	case time.Duration:
		return textNode(FormatDuration(v)), nil
	case encoding.TextMarshaler:
		text, err := v.MarshalText()
		return textNode(string(text)), err
	}
	switch value.Kind() {
	case reflect.Slice:
		return encodeList(value)
	case reflect.Map:
		return encodeMap(value)
	case reflect.String:
		return textNode(value.String()), nil
	default:
		return &yaml.Node{Kind: yaml.ScalarNode, Value: fmt.Sprint(value)}, nil
	}
}

func encodeSection(section reflect.Value, fields []field) (*yaml.Node, error) {
	node := &yaml.Node{Kind: yaml.MappingNode}
	if isTextual(section.Type()) {
		node.Style = yaml.FlowStyle // it has a short form, so it is small
	}
	var omitted []string
	if partial, ok := reflect.TypeAssert[interface{ Omit() []string }](section); ok {
		omitted = partial.Omit()
	}
	for _, f := range fields {
		value := section.FieldByIndex(f.Index)
		optional := f.omitEmpty || f.Type.Kind() == reflect.Pointer || f.Type == reflect.TypeFor[Secret]()
		if optional && value.IsZero() || slices.Contains(omitted, f.key) {
			continue
		}
		child, err := encode(value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.key, err)
		}
		node.Content = append(node.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: f.key}, child)
	}
	return node, nil
}

func encodeList(list reflect.Value) (*yaml.Node, error) {
	node := &yaml.Node{Kind: yaml.SequenceNode, Style: yaml.FlowStyle}
	width := 0
	for _, item := range list.Seq2() {
		child, err := encode(item)
		if err != nil {
			return nil, err
		}
		if width += len(child.Value); width > maxFlowWidth || child.Kind != yaml.ScalarNode {
			node.Style = 0
		}
		node.Content = append(node.Content, child)
	}
	return node, nil
}

func encodeMap(table reflect.Value) (*yaml.Node, error) {
	node := &yaml.Node{Kind: yaml.MappingNode}
	keys := table.MapKeys()
	slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(a.String(), b.String()) })
	for _, key := range keys {
		child, err := encode(table.MapIndex(key))
		if err != nil {
			return nil, err
		}
		node.Content = append(node.Content, textNode(key.String()), child)
	}
	return node, nil
}

// textNode leaves quoting to the library, except for text that is valid YAML
// without quotes but that [Parse] would refuse or read differently.
func textNode(text string) *yaml.Node {
	node := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
	if text == "" || rdnStart.MatchString(text) || plainSpaces(text) != text || inCurlyQuotes(node) {
		node.Style = yaml.DoubleQuotedStyle
	}
	return node
}

// FormatDuration writes 1h where String writes 1h0m0s.
func FormatDuration(d time.Duration) string {
	text := d.String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}
