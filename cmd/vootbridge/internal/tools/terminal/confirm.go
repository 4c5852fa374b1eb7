package terminal

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strings"
)

// CanAsk reports whether a person is at the other end of in.
func CanAsk(in io.Reader) bool {
	return isTerminal(in)
}

// Confirm asks a question. Anything but a yes is a no, and so is an interrupt.
func Confirm(ctx context.Context, in io.Reader, out io.Writer, question string) bool {
	fmt.Fprint(out, question, " [y/N] ")
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(in).ReadString('\n')
		typed <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-typed:
		return answer == "y" || answer == "yes"
	case <-ctx.Done():
		return false
	}
}
