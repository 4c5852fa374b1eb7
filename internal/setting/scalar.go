package setting

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

// chooser is a string type that holds a word from a fixed set.
type chooser interface{ Choices() []string }

// A Path names a file. It is read relative to the folder of the config file,
// and is then absolute, or empty.
type Path string

func (p *Path) decode(node *yaml.Node, at Scope) {
	if text, ok := scalarText(node, at); ok && text != "" {
		if !filepath.IsAbs(text) {
			text = filepath.Join(at.file.folder, text)
		}
		*p = Path(text)
	}
}

// trim drops the spaces and invisible characters around a text.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// scalarText returns a single value as it was typed, less stray spaces.
func scalarText(node *yaml.Node, at Scope) (text string, ok bool) {
	if text, ok := placeholder(node); ok {
		return text, true
	}
	text = trim(node.Value)
	switch {
	case node.Kind == yaml.SequenceNode:
		at.failf("expected one value, not a list")
	case node.Kind == yaml.MappingNode:
		at.failf(`expected one value, not "key: value" pairs; text that ends in a colon or has ": " in it needs quotes`)
	case inCurlyQuotes(node):
		at.failf(curlyQuotesHint)
	case isPlain(node) && plainSpaces(text) != text:
		at.failf("has a no-break space or an invisible character in it; retype it, or put it in quotes to keep that")
	}
	return text, !at.failed
}

func inCurlyQuotes(node *yaml.Node) bool {
	first, _ := utf8.DecodeRuneInString(trim(node.Value))
	return isPlain(node) && strings.ContainsRune(curlyQuotes, first)
}

func decodeScalar(node *yaml.Node, into reflect.Value, at Scope) {
	if text, ok := scalarText(node, at); ok {
		if err := setScalar(text, into); err != nil {
			at.failf("%v", err)
		}
	}
}

func setScalar(text string, into reflect.Value) (err error) {
	switch target := into.Addr().Interface().(type) {
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	case chooser:
		text, err = choose(text, target.Choices())
		into.SetString(text)
		return err
	case *time.Duration:
		*target, err = parseDuration(text)
		return err
	}
	switch {
	case into.Kind() == reflect.String:
		into.SetString(text)
	case into.Kind() == reflect.Bool:
		truth, ok := parseBool(text)
		if !ok {
			return fmt.Errorf("%s is neither true nor false", quoteValue(text))
		}
		into.SetBool(truth)
	case into.CanInt():
		number, err := strconv.ParseInt(text, 10, into.Type().Bits())
		if errors.Is(err, strconv.ErrRange) {
			return fmt.Errorf("%s is out of range", quoteValue(text))
		} else if err != nil {
			return fmt.Errorf("%s is not a whole number", quoteValue(text))
		}
		into.SetInt(number)
	case into.CanFloat():
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			return fmt.Errorf("%s is not a number such as 20 or 0.5", quoteValue(text))
		}
		into.SetFloat(number)
	default:
		panic("setting: cannot read into a " + into.Type().String())
	}
	return nil
}

func choose(text string, choices []string) (string, error) {
	for _, choice := range choices {
		if strings.EqualFold(text, choice) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("%s is not one of %s", quoteValue(text), strings.Join(choices, ", "))
}

func parseBool(text string) (truth, ok bool) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, true
	case "false", "no", "off":
		return false, true
	}
	return false, false
}

func parseDuration(text string) (time.Duration, error) {
	duration, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err == nil && duration >= 0 {
		return duration, nil
	}
	if err == nil {
		return 0, fmt.Errorf("%s is negative", quoteValue(text))
	}
	if _, err := strconv.ParseUint(text, 10, 32); err == nil {
		return 0, fmt.Errorf("%[1]s needs a unit: %[1]ss for seconds, %[1]sm for minutes or %[1]sh for hours", text)
	}
	return 0, fmt.Errorf("%s is not a duration such as 90s, 5m or 24h", quoteValue(text))
}
