package live

import (
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// maxSharedClaims keeps them within about 15 MB. Past it, lookups search more often.
const maxSharedClaims = 50_000

// sharedClaims spares most lookups the search that shows whether the ids of a
// user's groups are unique. It is safe for concurrent use.
type sharedClaims struct {
	shareFor time.Duration

	mu   sync.Mutex
	byID *simplelru.LRU[string, directory.Fact[membership.Claim]] // by folded id
}

func newSharedClaims(shareFor time.Duration) *sharedClaims {
	byID, _ := simplelru.NewLRU[string, directory.Fact[membership.Claim]](maxSharedClaims, nil) // fails only for a size of 0
	return &sharedClaims{shareFor: shareFor, byID: byID}
}

// get returns the claim on a folded id, if it is recent enough for a lookup that began at now.
func (s *sharedClaims) get(id string, now, notBefore time.Time) (directory.Fact[membership.Claim], bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	known, ok := s.byID.Get(id)
	return known, ok && !known.ReadAt.Before(notBefore) && now.Sub(known.ReadAt) < s.shareFor
}

// put keeps the claim on a folded id, unless a newer one is known.
func (s *sharedClaims) put(id string, read directory.Fact[membership.Claim]) {
	if s.shareFor == 0 {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if known, ok := s.byID.Peek(id); !ok || !read.ReadAt.Before(known.ReadAt) {
		s.byID.Add(id, read)
	}
}
