package ldap

import (
	"context"
	"slices"
)

// notice is what the open feeds are told at one time.
type notice struct {
	events []event
	raw    []byte
	stall  bool
}

// journal is one link in the chain of notices. Each feed walks the chain at its own pace, so none holds up a change.
type journal struct {
	filled chan struct{} // closed once the rest is set
	notice notice
	next   *journal
}

func newJournal() *journal { return &journal{filled: make(chan struct{})} }

// append fills the open end of the chain, and returns the new one.
func (j *journal) append(n notice) *journal {
	j.notice, j.next = n, newJournal()
	close(j.filled)
	return j.next
}

// await reports whether the link was filled while the context lasted.
func (j *journal) await(ctx context.Context) bool {
	select {
	case <-j.filled:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

// StallFeeds makes the open sync streams announce no later change. Their connections go on answering, and new streams work.
func (s *Server) StallFeeds() { s.notify(notice{stall: true}) }

// SendToFeeds queues bytes for the connection of each open sync stream, behind the changes so far.
func (s *Server) SendToFeeds(raw []byte) { s.notify(notice{raw: slices.Clone(raw)}) }

func (s *Server) notify(n notice) {
	s.modifying.Lock()
	defer s.modifying.Unlock()
	s.journal = s.journal.append(n)
}

// present returns the tree, and the journal of all that comes after it.
func (s *Server) present() (*tree, *journal) {
	s.modifying.Lock()
	defer s.modifying.Unlock()
	return s.tree.Load(), s.journal
}
