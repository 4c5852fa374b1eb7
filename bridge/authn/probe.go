package authn

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"

	"vootbridge/internal/metrics"
)

// Probe makes each kind of call that the gateway will make to the token server,
// and returns the first thing that is wrong. It needs no real token.
func (o OAuth) Probe(ctx context.Context) error {
	tokens, err := NewTokens(Options{OAuth: o, Log: slog.New(slog.DiscardHandler), Metrics: metrics.New()})
	if err != nil {
		return err
	}
	return tokens.probe(ctx)
}

func (t *Tokens) probe(ctx context.Context) error {
	if t.oauth.JWT {
		keys, err := t.latestKeys(ctx)
		if err != nil {
			return err
		}
		if len(keys) == 0 {
			return errors.New("the issuer publishes no public signing key, so no JWT can be verified")
		}
	}
	if !t.oauth.introspects() {
		return nil
	}
	ctx, cancel := withMaxWait(ctx)
	defer cancel()
	address, err := t.introspectionURL(ctx)
	if err != nil {
		return err
	}
	reply, err := t.server.introspect(ctx, address, rand.Text())
	if err != nil {
		return err
	}
	if reply["active"] != false {
		return errors.New(`asked about a made-up token, the token server doesn't say "active": false; is this its introspection endpoint?`)
	}
	return nil
}
