package terminal

import (
	"io"
	"os"
)

// Palette colours text. Its zero value leaves text as it is.
type Palette struct{ on bool }

// NewPalette returns the palette for w, which has colour only if w is a
// terminal and NO_COLOR is unset or empty.
func NewPalette(w io.Writer) Palette { return newPalette(isInteractive(w)) }

func newPalette(interactive bool) Palette {
	return Palette{on: interactive && os.Getenv("NO_COLOR") == ""}
}

// Bold marks a heading or a name.
func (p Palette) Bold(text string) string { return p.paint("1", text) }

// Dim marks what a reader may skip.
func (p Palette) Dim(text string) string { return p.paint("2", text) }

// Good marks what is in order.
func (p Palette) Good(text string) string { return p.paint("32", text) }

// Warn marks what deserves a look.
func (p Palette) Warn(text string) string { return p.paint("33", text) }

// Bad marks what is wrong.
func (p Palette) Bad(text string) string { return p.paint("1;31", text) }

func (p Palette) paint(code, text string) string {
	if !p.on || text == "" {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}
