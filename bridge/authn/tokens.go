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
	// patience is the longest that a check waits for the token server, its turn
	// included. It leaves time to answer within the 2 s that SURFconext allows.
	patience = 1500 * time.Millisecond
)

var errNoAnswer = fmt.Errorf("no answer within %s", patience)

// Options is what [NewTokens] needs.
type Options struct {
	// OAuth has been validated.
	OAuth OAuth
	// Memory is about how many bytes the remembered tokens may take; 0 is 16 MiB.
	Memory  int64
	Log     *slog.Logger
	Metrics *metrics.Set
	// Previous, if any, is being replaced. What it has learned is kept if OAuth is unchanged.
	Previous *Tokens
}

// Tokens checks bearer tokens. It is safe for concurrent use.
type Tokens struct {
	oauth  OAuth
	server *server
	*learned
}

// learned is the part of [Tokens] that outlives a reload.
type learned struct {
	memory    int64
	verdicts  *verdicts
	questions singleflight.Group
	gate      *gate
	endpoints document[endpoints]
	keys      document[signingKeys]
}

// NewTokens makes no call, so the gateway starts while the token server is down.
func NewTokens(options Options) (*Tokens, error) {
	t := &Tokens{oauth: options.OAuth}
	var err error
	if t.server, err = newServer(&t.oauth, options.Log, options.Metrics); err != nil {
		return nil, err
	}
	memory := cmp.Or(options.Memory, defaultMemory)
	if old := options.Previous; old != nil && old.memory == memory && reflect.DeepEqual(old.oauth, t.oauth) {
		t.learned = old.learned
		return t, nil
	}
	t.learned = &learned{memory: memory, gate: newGate()}
	if t.verdicts, err = newVerdicts(memory); err != nil {
		return nil, err
	}
	return t, nil
}

// Scopes returns the scopes that the routes need.
func (t *Tokens) Scopes() Scopes { return t.oauth.Scopes }

// Check returns what a token stands for. The address that it came from decides
// whose share of the token server is used.
//
// The error wraps [ErrInvalidToken] or [ErrClaimsNotMet] if the token is at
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
		return Grant{}, invalid("it is no JWT, and without oauth.client_id no token is introspected")
	}

	id := sha256.Sum256([]byte(token))
	if v, ok := t.verdicts.current(id); ok {
		return v.grant, v.refusal
	}
	return t.awaitVerdict(ctx, token, id, from)
}

// awaitVerdict shares one question among all who bring the same token. The
// question outlives the caller who asked first.
func (t *Tokens) awaitVerdict(ctx context.Context, token string, id digest, from netip.Addr) (Grant, error) {
	answer := t.questions.DoChan(string(id[:]), func() (any, error) { return t.ask(token, id, from) })
	ctx, cancel := withPatience(ctx)
	defer cancel()
	select {
	case result := <-answer:
		if result.Err != nil {
			return Grant{}, result.Err
		}
		v := result.Val.(verdict)
		return v.grant, v.refusal
	case <-ctx.Done():
		return Grant{}, fmt.Errorf("waiting for the token server: %w", context.Cause(ctx))
	}
}

// ask waits for a turn, introspects the token and remembers the verdict.
func (t *Tokens) ask(token string, id digest, from netip.Addr) (verdict, error) {
	if v, ok := t.verdicts.current(id); ok {
		return v, nil // the same question ended a moment ago
	}
	who := callerAt(from)
	if t.verdicts.wasGood(id) {
		who = renewals
	}
	waiting, stopWaiting := withPatience(context.Background())
	defer stopWaiting()
	leave, err := t.gate.enter(waiting, who)
	if err != nil {
		return verdict{}, err
	}
	defer leave()

	// The call goes on when its callers have given up, so that a slow server's verdict serves their next try.
	calling, stopCalling := context.WithTimeout(context.Background(), fetchTimeout)
	defer stopCalling()
	v, err := t.introspect(calling, token)
	if err == nil {
		t.verdicts.remember(id, v)
	}
	return v, err
}

func withPatience(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeoutCause(ctx, patience, errNoAnswer)
}
