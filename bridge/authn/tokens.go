package authn

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"net/netip"
	"reflect"
	"strings"
	"time"

	"golang.org/x/sync/singleflight"

	"vootbridge/internal/metrics"
)

const (
	maxTokenBytes = 16 << 10
	defaultMemory = 16 << 20
	// maxWait is the longest that a check waits for the token server, queueing
	// included. It leaves time to answer within the 2 s that SURFconext allows.
	maxWait = 1500 * time.Millisecond
)

var errNoAnswer = fmt.Errorf("no answer within %s", maxWait)

// Options is what [NewTokens] needs.
type Options struct {
	// OAuth has been validated.
	OAuth OAuth
	// Memory is about how many bytes the cached tokens may take; 0 is 16 MiB.
	Memory  int64
	Log     *slog.Logger
	Metrics *metrics.Set
	// Previous, if any, is being replaced. Its cached tokens, endpoints and keys are kept if OAuth is unchanged.
	Previous *Tokens
}

// Tokens checks bearer tokens. It is safe for concurrent use.
type Tokens struct {
	oauth  OAuth
	server *server
	// onClaims is shown those of each token that the token server vouches for.
	onClaims func(claims)
	*shared
}

// shared is the state that a [Tokens] takes over from its predecessor in a reload.
type shared struct {
	memory         int64
	cache          *tokenCache
	introspections singleflight.Group
	limiter        *limiter
	endpoints      document[endpoints]
	keys           document[signingKeys]
	credentials    *credentialsCheck
}

// NewTokens makes no call, so the gateway starts while the token server is down.
func NewTokens(options Options) (*Tokens, error) {
	t := &Tokens{oauth: options.OAuth, onClaims: func(claims) {}}
	var err error
	if t.server, err = newServer(&t.oauth, options.Log, options.Metrics); err != nil {
		return nil, err
	}
	memory := cmp.Or(options.Memory, defaultMemory)
	if old := options.Previous; old != nil && old.memory == memory && reflect.DeepEqual(old.oauth, t.oauth) {
		t.shared = old.shared
		return t, nil
	}
	t.shared = &shared{memory: memory, limiter: newLimiter(), credentials: newCredentialsCheck()}
	if t.cache, err = newTokenCache(memory); err != nil {
		return nil, err
	}
	return t, nil
}

// Scopes returns the scopes that the routes need.
func (t *Tokens) Scopes() Scopes { return t.oauth.Scopes }

// Check returns what a token stands for. The address that it came from decides
// in which queue its introspection waits.
//
// The error wraps [ErrInvalidToken] or [ErrAccessDenied] if the token is at
// fault. Any other error says nothing of the token: the token server failed, or
// too many are waiting for it. No error's text holds the token.
func (t *Tokens) Check(ctx context.Context, token string, from netip.Addr) (Grant, error) {
	if len(token) > maxTokenBytes {
		return Grant{}, invalid("it is longer than %d bytes", maxTokenBytes)
	}
	if token == "" || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return Grant{}, invalid("it is empty, or has a character that no token has")
	}
	if t.oauth.JWT {
		if header, ok := parseJWTHeader(token); ok {
			return t.verify(ctx, token, header)
		}
	}
	if !t.oauth.introspects() {
		return Grant{}, MisfitError{invalid("it is no JWT, and without oauth.client_id no token is introspected"), "oauth.client_id"}
	}

	id := sha256.Sum256([]byte(token))
	if r, ok := t.cache.get(id); ok {
		return r.grant, r.refusal
	}
	return t.awaitResult(ctx, token, id, from)
}

// awaitResult shares one introspection among all requests with the same token.
// It goes on if the request that started it leaves.
func (t *Tokens) awaitResult(ctx context.Context, token string, id digest, from netip.Addr) (Grant, error) {
	done := t.introspections.DoChan(string(id[:]), func() (any, error) { return t.introspectAndCache(token, id, from) })
	ctx, cancel := withMaxWait(ctx)
	defer cancel()
	select {
	case call := <-done:
		if call.Err != nil {
			return Grant{}, call.Err
		}
		r := call.Val.(result)
		return r.grant, r.refusal
	case <-ctx.Done():
		return Grant{}, fmt.Errorf("waiting for the token server: %w", context.Cause(ctx))
	}
}

// introspectAndCache waits for a slot, introspects the token and caches the result.
func (t *Tokens) introspectAndCache(token string, id digest, from netip.Addr) (result, error) {
	if r, ok := t.cache.get(id); ok {
		return r, nil // another introspection of it has just ended
	}
	key := queueKeyOf(from)
	if t.cache.wasGood(id) {
		key = renewals
	}
	waiting, stopWaiting := withMaxWait(context.Background())
	defer stopWaiting()
	release, err := t.limiter.acquire(waiting, key)
	if err != nil {
		return result{}, err
	}
	defer release()

	// The call goes on when the requests have given up, so that a slow server's reply serves their next try.
	calling, stopCalling := context.WithTimeout(context.Background(), callTimeout)
	defer stopCalling()
	r, err := t.introspect(calling, token)
	if err == nil {
		t.cache.put(id, r)
	}
	return r, err
}

func withMaxWait(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, maxWait, errNoAnswer)
}
