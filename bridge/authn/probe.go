package authn

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	probeInterval = 5 * time.Second
	// probeTimeout ends a probe before the next is due, so a silent server shows within 10 s.
	probeTimeout = 4 * time.Second
)

var (
	errProbeTimeout = fmt.Errorf("no answer within %s", probeTimeout)
	errNotInactive  = errors.New(`asked about a made-up token, the token server doesn't say "active": false; is this its introspection endpoint?`)
)

// Watch probes the token server at once, and then every 5 s until ctx ends. It
// keeps [Tokens.Health] and the metrics true while no token needs a call.
func (t *Tokens) Watch(ctx context.Context) {
	ticker := time.NewTicker(probeInterval)
	defer ticker.Stop()
	for ctx.Err() == nil {
		probing, cancel := context.WithTimeoutCause(ctx, probeTimeout, errProbeTimeout)
		_ = t.probe(probing) // each call has recorded its own outcome
		cancel()
		select {
		case <-ticker.C:
		case <-ctx.Done():
		}
	}
}

// Probe tests the token server once, in the time that a request would give it,
// and returns the first thing that is wrong. It needs no real token.
func (o OAuth) Probe(ctx context.Context) error {
	tokens, err := o.quietTokens()
	if err != nil {
		return err
	}
	ctx, cancel := withMaxWait(ctx)
	defer cancel()
	return tokens.probe(ctx)
}

// probe makes each kind of call that is in use, side by side so that a silent
// endpoint takes no time from the others. It bypasses the limiter and the caches.
//
// Its error also covers what is odd about a server that is healthy.
func (t *Tokens) probe(ctx context.Context) error {
	var (
		calls                                   sync.WaitGroup
		discoveryErr, keysErr, introspectionErr error
	)
	discover := sync.OnceValues(func() (endpoints, error) { return t.endpoints.refresh(ctx, t.server.discover) })
	lookUp := func() (endpoints, error) {
		if found, ok := t.cachedEndpoints(); ok {
			return found, nil
		}
		return discover()
	}
	// Discovery itself may have failed, or an endpoint may have moved.
	if t.oauth.discovers() && !t.Health().Healthy {
		calls.Go(func() { _, discoveryErr = discover() })
	}
	if t.oauth.JWT {
		calls.Go(func() { keysErr = t.probeKeys(ctx, lookUp) })
	}
	if t.oauth.introspects() {
		calls.Go(func() { introspectionErr = t.probeIntrospection(ctx, lookUp) })
	}
	calls.Wait()
	return cmp.Or(keysErr, introspectionErr, discoveryErr)
}

func (t *Tokens) probeKeys(ctx context.Context, lookUp func() (endpoints, error)) error {
	found, err := lookUp()
	if err != nil {
		return err
	}
	address, err := t.oauth.endpoint(found, endpoints.keys)
	if err != nil {
		return t.server.record(keysCall, err)
	}
	keys, err := t.keys.refresh(ctx, func(ctx context.Context) (signingKeys, error) { return t.server.fetchKeys(ctx, address) })
	if err == nil && len(keys) == 0 {
		return errors.New("the issuer publishes no public signing key, so no JWT can be verified")
	}
	return err
}

func (t *Tokens) probeIntrospection(ctx context.Context, lookUp func() (endpoints, error)) error {
	if t.oauth.IntrospectionURL != "" {
		return t.server.introspectMadeUpToken(ctx, t.oauth.IntrospectionURL)
	}
	found, err := lookUp()
	if err != nil {
		return err
	}
	address, err := t.oauth.endpoint(found, endpoints.introspection)
	switch {
	case errors.Is(err, errNoIntrospection) && t.oauth.JWT:
		// The gateway then takes only JWTs, so no earlier failure of introspection matters.
		t.server.health.update(introspectionCall, nil)
		return err
	case err != nil:
		return t.server.record(introspectionCall, err)
	default:
		return t.server.introspectMadeUpToken(ctx, address)
	}
}

// introspectMadeUpToken counts any reply about the token as healthy, since a
// server may treat a token that it cannot parse unlike those that it issued.
func (s *server) introspectMadeUpToken(ctx context.Context, address string) error {
	var oddity error
	_, err := observe(ctx, s, introspectionCall, func() (claims, error) {
		reply, err := s.postToken(ctx, address, rand.Text())
		switch {
		case errors.As(err, new(rejectionError)):
			oddity, err = fmt.Errorf(`asked about a made-up token, the token server answers %w and not "active": false`, err), nil
		case reply["active"] != false:
			oddity = errNotInactive
		}
		return reply, err
	})
	return cmp.Or(err, oddity)
}
