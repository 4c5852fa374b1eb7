package app

import (
	"net/http"
	"sync"
)

const (
	// minGathered keeps a short message that a client waits for, such as "100 Continue", from being held.
	minGathered = 1 << 10
	maxGathered = 32 << 10
)

var gatherBuffers = sync.Pool{New: func() any { return new([maxGathered]byte) }}

// A gatherer sends the pieces of a reply together. net/http writes 4 KiB at a time, which is some
// forty groups, and a second system call with its packet costs more than finding them all.
type gatherer struct {
	send func([]byte) (int, error)

	mu     sync.Mutex // TLS may write while it reads
	isOpen bool
	held   []byte
}

func (g *gatherer) Write(piece []byte) (int, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.held == nil && g.isOpen && minGathered <= len(piece) && len(piece) <= maxGathered {
		g.held = gatherBuffers.Get().(*[maxGathered]byte)[:0]
	}
	if g.held != nil && len(g.held)+len(piece) <= maxGathered {
		g.held = append(g.held, piece...)
		return len(piece), nil
	}
	if err := g.sendHeld(); err != nil {
		return 0, err
	}
	return g.send(piece)
}

// open begins a reply, which [gatherer.finish] must end.
func (g *gatherer) open() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.isOpen = true
}

// finish sends what is held, along with what net/http still has of the reply.
func (g *gatherer) finish(w http.ResponseWriter) error {
	g.mu.Lock()
	isHolding := g.held != nil
	g.isOpen = false
	if g.mu.Unlock(); !isHolding {
		return nil
	}
	w.(http.Flusher).Flush()
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.sendHeld()
}

// sendHeld needs mu.
func (g *gatherer) sendHeld() error {
	if g.held == nil {
		return nil
	}
	_, err := g.send(g.held)
	gatherBuffers.Put((*[maxGathered]byte)(g.held[:maxGathered]))
	g.held = nil
	return err
}
