package authn

import (
	"context"
	"log/slog"
	"net/netip"
	"sync/atomic"

	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
)

// A Trial is what came of checking one token for an operator.
type Trial struct {
	Grant
	// ClaimNames and HeldScopes are set if the token server vouched for it, even if the gateway then refused it.
	ClaimNames, HeldScopes []string
}

// Try checks a token as a request's would be checked. Its errors are those of [Tokens.Check].
func (o OAuth) Try(ctx context.Context, token setting.Secret) (trial Trial, _ error) {
	tokens, err := o.quietTokens()
	if err != nil {
		return trial, err
	}
	var seen atomic.Pointer[claims] // an introspection goes on after the wait for it has ended
	tokens.onClaims = func(c claims) { seen.Store(&c) }
	trial.Grant, err = tokens.Check(ctx, token.Reveal(), netip.IPv6Loopback())
	if c := seen.Load(); c != nil {
		trial.ClaimNames, trial.HeldScopes = c.names(), c.scopes(o.ScopeClaim)
	}
	return trial, err
}

// quietTokens is [NewTokens] for the tools, whose results say more than a log would.
func (o OAuth) quietTokens() (*Tokens, error) {
	return NewTokens(Options{OAuth: o, Log: slog.New(slog.DiscardHandler), Metrics: metrics.New()})
}
