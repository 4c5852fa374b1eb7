// Package report writes the results of the tools, as text for people
// or as JSON for scripts.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"vootbridge/cmd/vootbridge/internal/tools/terminal"
	"vootbridge/internal/escape"
)

// How many items are shown, unless all are asked for: of a list within a report, and of a table that is the report.
const (
	shortList  = 10
	shortTable = 50
)

// JSON writes a result whole.
func JSON(w io.Writer, result any) error {
	var document bytes.Buffer
	encoder := json.NewEncoder(&document)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(result); err != nil {
		return err
	}
	_, err := w.Write(escape.VisibleJSON(document.Bytes()))
	return err
}

// painted is text that is safe already, and may have colour.
type painted string

// page gathers a report. Every string that is printed through it is made safe for a terminal.
type page struct {
	text    bytes.Buffer
	colours terminal.Palette
	width   int // 0: lines are not wrapped
	all     bool
}

func write(w io.Writer, all bool, fill func(*page)) error {
	p := page{colours: terminal.NewPalette(w), width: terminal.Width(w), all: all}
	fill(&p)
	_, err := p.text.WriteTo(w)
	return err
}

func paint(colour func(string) string, text string) painted {
	return painted(colour(escape.Visible(text)))
}

func (p *page) line(format string, args ...any) {
	safe := make([]any, len(args))
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			arg = escape.Visible(text)
		}
		safe[i] = arg
	}
	fmt.Fprintf(&p.text, format, safe...)
	p.text.WriteByte('\n')
}

func (p *page) heading(text string) {
	if p.text.Len() > 0 {
		p.line("")
	}
	p.line("%s", paint(p.colours.Bold, text))
}

// paragraph writes prose after a lead that takes up `indent` columns, wrapped to the terminal.
func (p *page) paragraph(lead painted, indent int, prose string) {
	var line []string
	length := indent
	for word := range strings.SplitSeq(prose, " ") {
		size := utf8.RuneCountInString(word)
		if p.width > 0 && len(line) > 0 && length+size > p.width {
			p.line("%s%s", lead, strings.Join(line, " "))
			lead, line, length = spaces(indent), nil, indent
		}
		line, length = append(line, word), length+size+1
	}
	p.line("%s%s", lead, strings.Join(line, " "))
}

func spaces(n int) painted { return painted(strings.Repeat(" ", n)) }

// each writes the items of a list, or its first few and how to see the rest.
func each[T any](p *page, indent int, items []T, item func(T)) {
	shown := p.shown(len(items), shortList)
	for _, it := range items[:shown] {
		item(it)
	}
	p.more(indent, len(items)-shown)
}

// table writes rows in columns under a header, or the first of them and how to see the rest.
func (p *page) table(header []string, rows [][]string) {
	shown := p.shown(len(rows), shortTable)
	columns := tabwriter.NewWriter(&p.text, 0, 0, 2, ' ', 0)
	for _, row := range append([][]string{header}, rows[:shown]...) {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = escape.Visible(cell)
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	_ = columns.Flush() // into a buffer
	p.more(0, len(rows)-shown)
}

func (p *page) shown(items, limit int) int {
	if p.all || items <= limit+1 { // one more takes no more room than saying so
		return items
	}
	return limit
}

func (p *page) more(indent, rest int) {
	if rest > 0 {
		p.line("%s%s", spaces(indent), paint(p.colours.Dim, "and "+humanize.Comma(int64(rest))+" more (--all lists them)"))
	}
}

// in says which directory a text is about, if that has a name.
func in(name, text string) string {
	if name == "" {
		return text
	}
	return text + " (" + name + ")"
}
