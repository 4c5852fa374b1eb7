// Package terminal writes for a person at a terminal, and stays plain in a
// pipe: colour, a progress line, and text that cannot act on the terminal.
package terminal

import (
	"io"
	"os"

	"golang.org/x/term"
)

// isInteractive reports whether w is a terminal that understands escape sequences.
func isInteractive(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && os.Getenv("TERM") != "dumb" && term.IsTerminal(int(file.Fd()))
}
