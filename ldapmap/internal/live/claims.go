package live

import (
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// maxCachedIDs keeps the cache within about 15 MB. Past it, lookups search more often.
const maxCachedIDs = 50_000

// idOwnerCache spares most lookups the search that shows whether the ids of a
// user's groups are unique. It is safe for concurrent use.
type idOwnerCache struct {
	shareFor time.Duration

	mu   sync.Mutex
	byID *simplelru.LRU[string, directory.Fact[membership.IDOwners]] // by folded id
}

func newIDOwnerCache(shareFor time.Duration) *idOwnerCache {
	byID, _ := simplelru.NewLRU[string, directory.Fact[membership.IDOwners]](maxCachedIDs, nil) // fails only for a size of 0
	return &idOwnerCache{shareFor: shareFor, byID: byID}
}

// get returns the owners of a folded id, if they are recent enough for a lookup that began at now.
func (s *idOwnerCache) get(id string, now, notBefore time.Time) (directory.Fact[membership.IDOwners], bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	known, ok := s.byID.Get(id)
	return known, ok && !known.ReadAt.Before(notBefore) && now.Sub(known.ReadAt) < s.shareFor
}

// put keeps the owners of a folded id, unless newer ones are known.
func (s *idOwnerCache) put(id string, read directory.Fact[membership.IDOwners]) {
	if s.shareFor == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if known, ok := s.byID.Peek(id); !ok || !read.ReadAt.Before(known.ReadAt) {
		s.byID.Add(id, read)
	}
}
