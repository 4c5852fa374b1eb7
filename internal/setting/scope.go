package setting

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

// maxProblems keeps the report on a file of nonsense readable.
const maxProblems = 100

type position struct{ line, column int }

func positionOf(node *yaml.Node) position { return position{node.Line, node.Column} }

// positionAt returns the position of a byte offset in text.
func positionAt(text string, offset int) position {
	lines := strings.Split(text[:min(offset, len(text))], "\n")
	return position{len(lines), 1 + utf8.RuneCountInString(lines[len(lines)-1])}
}

type problem struct {
	position
	message string
}

// source is one file that is being read, and what is wrong with it so far.
type source struct {
	name, folder string
	aliased      map[*yaml.Node]bool
	problems     []problem
}

func (s *source) root() Scope {
	return Scope{&place{file: s, position: position{1, 1}, given: true}}
}

func (s *source) report(at position, message string) {
	s.problems = append(s.problems, problem{at, message})
}

func (s *source) err() error {
	slices.SortStableFunc(s.problems, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.column, b.column))
	})
	problems := slices.Compact(s.problems)
	var all []error
	for _, p := range problems[:min(len(problems), maxProblems)] {
		all = append(all, fmt.Errorf("%s:%d:%d: %s", s.name, p.line, p.column, printable(p.message)))
	}
	if more := len(problems) - len(all); more > 0 {
		all = append(all, fmt.Errorf("%s: and %d more", s.name, more))
	}
	return errors.Join(all...)
}

// printable keeps a message on one line, and a file's text from steering the terminal.
func printable(message string) string {
	var out strings.Builder
	for _, r := range message {
		if unicode.IsPrint(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}

// A Scope is a place in a file: a key or a list item, given or not. Only
// [Parse] makes the first one.
type Scope struct{ *place }

type place struct {
	position // of the nearest place that was given
	file     *source
	parent   *place
	children map[string]*place
	path     string
	keys     []string // that the section here knows
	given    bool
	failed   bool
}

// Key returns the place of a key in this section or map.
func (s Scope) Key(name string) Scope {
	if s.path == "" {
		return s.child(name)
	}
	return s.child("." + name)
}

// Index returns the place of an item in this list.
func (s Scope) Index(i int) Scope { return s.child("[" + strconv.Itoa(i) + "]") }

func (s Scope) child(step string) Scope {
	if s.children == nil {
		s.children = map[string]*place{}
	}
	if s.children[step] == nil {
		s.children[step] = &place{position: s.position, file: s.file, parent: s.place, path: s.path + step}
	}
	return Scope{s.children[step]}
}

// Given reports whether the file has a value here, even an empty one such as [].
func (s Scope) Given() bool { return s.given }

// Errorf reports a fault, as "file:line:column: path.of.key: message". It is
// dropped at or under a key that could not be read, where it would only repeat that fault.
func (s Scope) Errorf(format string, args ...any) {
	for p := s.place; p != nil; p = p.parent {
		if p.failed {
			return
		}
	}
	s.reportAt(s.position, fmt.Sprintf(format, args...))
}

// failf reports that the value here could not be read.
func (s Scope) failf(format string, args ...any) {
	s.Errorf(format, args...)
	s.failed = true
}

func (s Scope) reportAt(at position, message string) {
	if s.path != "" {
		message = s.path + ": " + message
	}
	s.file.report(at, message)
}
