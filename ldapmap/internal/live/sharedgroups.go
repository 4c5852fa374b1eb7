package live

import (
	"strings"
	"sync"
	"unsafe"

	"vootbridge/internal/directory"
)

// maxSharedBytes holds some 50,000 groups. Past it, sharing starts over.
const maxSharedBytes = 8 << 20

// sharedGroups lets answers have one copy of a group between them. That spares memory, and
// the garbage collector, which visits every cached answer. It is safe for concurrent use.
type sharedGroups struct {
	mu    sync.Mutex
	byID  map[string]*directory.Group
	bytes int
}

// detach replaces a profile's person and groups with equal ones that don't hold on to the lookup's entries.
func (s *sharedGroups) detach(profile *directory.Profile) {
	if profile.IsNobody() {
		return
	}
	profile.Person = new(*profile.Person)
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, m := range profile.Groups {
		profile.Groups[i].Group = s.equalTo(m.Group)
	}
}

// equalTo needs mu.
func (s *sharedGroups) equalTo(g *directory.Group) *directory.Group {
	if known := s.byID[g.ID]; known != nil && known.Equal(*g) {
		return known
	}
	if s.byID == nil || s.bytes > maxSharedBytes {
		s.byID, s.bytes = map[string]*directory.Group{}, 0
	}
	own := &directory.Group{ID: strings.Clone(g.ID), Title: strings.Clone(g.Title), Description: strings.Clone(g.Description)}
	s.byID[own.ID] = own
	s.bytes += int(unsafe.Sizeof(*own)) + len(own.ID) + len(own.Title) + len(own.Description)
	return own
}
