package authn

import (
	"fmt"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	// resultBytes is a generous guess at what one cached token takes.
	resultBytes = 512
	// refusalTTL is how long a bad token is cached, unless oauth.cache_ttl is shorter.
	refusalTTL = 10 * time.Second
)

// result is the outcome of introspecting a token: a grant, or a refusal.
type result struct {
	grant   Grant
	refusal error
	expires time.Time
}

// tokenCache holds results by the hash of their token. Bad ones have a budget of their
// own, so that a flood of them pushes out no good one.
type tokenCache struct {
	good, bad *lru.Cache[digest, result]
}

func newTokenCache(memory int64) (*tokenCache, error) {
	eighth := int(max(memory/resultBytes/8, 1))
	good, err := lru.New[digest, result](7 * eighth)
	if err != nil {
		return nil, fmt.Errorf("making room for good tokens: %w", err)
	}
	bad, err := lru.New[digest, result](eighth)
	if err != nil {
		return nil, fmt.Errorf("making room for bad tokens: %w", err)
	}
	return &tokenCache{good: good, bad: bad}, nil
}

// get returns the result for a token, unless it has expired.
func (c *tokenCache) get(id digest) (result, bool) {
	r, ok := c.good.Get(id)
	if !ok {
		r, ok = c.bad.Get(id)
	}
	return r, ok && time.Now().Before(r.expires)
}

// wasGood reports whether the last result for a token, however old, was a grant.
func (c *tokenCache) wasGood(id digest) bool { return c.good.Contains(id) }

func (c *tokenCache) put(id digest, r result) {
	into, other := c.good, c.bad
	if r.refusal != nil {
		into, other = other, into
	}
	other.Remove(id)
	into.Add(id, r)
}
