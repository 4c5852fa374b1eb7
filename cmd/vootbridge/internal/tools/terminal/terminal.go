// Package terminal writes for a person at a terminal, and stays plain in a
// pipe: colour, a progress line, and a question.
package terminal

import (
	"io"
	"os"

	"golang.org/x/term"
)

// isInteractive reports whether w is a terminal that understands escape sequences.
func isInteractive(w io.Writer) bool {
	return isTerminal(w) && os.Getenv("TERM") != "dumb"
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Width returns the number of columns of the terminal that w is, or 0 if it is none.
func Width(w io.Writer) int {
	file, ok := w.(*os.File)
	if !ok {
		return 0
	}
	columns, _, err := term.GetSize(int(file.Fd()))
	if err != nil {
		return 0
	}
	return columns
}
