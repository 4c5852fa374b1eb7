package terminal

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"vootbridge/internal/escape"

	"github.com/dustin/go-humanize"
)

const (
	redrawEvery = 250 * time.Millisecond // so work that is quicker shows nothing
	clearLine   = "\r\x1b[K"
)

// Progress is a line that shows how far a long read has come.
type Progress struct {
	entries       atomic.Int64
	stop, stopped chan struct{}
}

// NewProgress starts a progress line, if w is a terminal. Call [Progress.Done]
// before anything else is written there.
func NewProgress(w io.Writer, label string) *Progress {
	if !isInteractive(w) {
		w = io.Discard
	}
	return startProgress(w, label)
}

func startProgress(w io.Writer, label string) *Progress {
	p := &Progress{stop: make(chan struct{}), stopped: make(chan struct{})}
	go p.draw(w, escape.Visible(label))
	return p
}

// Update sets the number of entries read so far. Any goroutine may call it.
func (p *Progress) Update(entries int) { p.entries.Store(int64(entries)) }

// Done wipes the line. It is called once.
func (p *Progress) Done() {
	close(p.stop)
	<-p.stopped
}

// draw goes by the clock and not by updates, so that a silent server doesn't look like a hung program.
func (p *Progress) draw(w io.Writer, label string) {
	defer close(p.stopped)
	started, wipe := time.Now(), ""
	ticker := time.NewTicker(redrawEvery)
	defer ticker.Stop()
	for {
		select {
		case <-p.stop:
			fmt.Fprint(w, wipe)
			return
		case now := <-ticker.C:
			count := ""
			if entries := p.entries.Load(); entries > 0 {
				count = ": " + humanize.Comma(entries) + " entries"
			}
			fmt.Fprintf(w, "%s%s%s (%d s)", clearLine, label, count, now.Sub(started)/time.Second)
			wipe = clearLine
		}
	}
}
