package authn

import (
	"fmt"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
)

const (
	// verdictBytes is a generous guess at what one remembered token takes.
	verdictBytes = 512
	// refusalTTL is how long a bad token is remembered, unless oauth.cache_ttl is shorter.
	refusalTTL = 10 * time.Second
)

// verdict is the outcome of introspecting a token: a grant, or a refusal.
type verdict struct {
	grant   Grant
	refusal error
	until   time.Time
}

// verdicts remembers tokens by their hash. Bad ones have a budget of their
// own, so that a flood of them pushes out no good one.
type verdicts struct {
	good, bad *lru.Cache[digest, verdict]
}

func newVerdicts(memory int64) (*verdicts, error) {
	eighth := int(max(memory/verdictBytes/8, 1))
	good, err := lru.New[digest, verdict](7 * eighth)
	if err != nil {
		return nil, fmt.Errorf("making room for good tokens: %w", err)
	}
	bad, err := lru.New[digest, verdict](eighth)
	if err != nil {
		return nil, fmt.Errorf("making room for bad tokens: %w", err)
	}
	return &verdicts{good: good, bad: bad}, nil
}

// current returns the verdict on a token, if there is one that still holds.
func (vs *verdicts) current(id digest) (verdict, bool) {
	v, ok := vs.good.Get(id)
	if !ok {
		v, ok = vs.bad.Get(id)
	}
	return v, ok && time.Now().Before(v.until)
}

// wasGood reports whether the last verdict on a token, however old, was a grant.
func (vs *verdicts) wasGood(id digest) bool { return vs.good.Contains(id) }

func (vs *verdicts) remember(id digest, v verdict) {
	into, other := vs.good, vs.bad
	if v.refusal != nil {
		into, other = other, into
	}
	other.Remove(id)
	into.Add(id, v)
}
