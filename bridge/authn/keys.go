package authn

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/go-jose/go-jose/v4"
)

// maxKeyAge is the longest that a withdrawn key stays trusted. Older keys
// aren't used even if no newer ones can be had.
const maxKeyAge = 15 * time.Minute

var errNotSigned = errors.New("none of the issuer's keys signed it")

// signingKeys are the issuer's public keys.
type signingKeys []jose.JSONWebKey

// keySet is the oidc.KeySet for one token. go-oidc's own fetches the keys for
// every bad signature, and never otherwise.
type keySet struct {
	tokens *Tokens
	header jwtHeader
	// fetchErr is why the keys couldn't be fetched. It is kept here, since go-oidc flattens errors to text.
	fetchErr error
}

// VerifySignature returns the token's payload if one of the issuer's keys signed it.
func (k *keySet) VerifySignature(ctx context.Context, token string) ([]byte, error) {
	signed, err := jose.ParseSignedCompact(token, []jose.SignatureAlgorithm{jose.SignatureAlgorithm(k.header.algorithm)})
	if err != nil {
		return nil, err
	}
	cached, _ := k.tokens.keys.cached(maxKeyAge, k.tokens.fetchKeys)
	if payload, err := cached.verify(signed, k.header); err == nil {
		return payload, nil
	}

	// The issuer may have a new key.
	latest, err := k.tokens.latestKeys(ctx)
	if err == nil {
		return latest.verify(signed, k.header)
	}
	if cached.has(k.header.keyID) {
		return nil, errNotSigned // the key that it names is known, so this is the token's fault
	}
	k.fetchErr = err
	return nil, err
}

func (keys signingKeys) has(id string) bool {
	return id != "" && slices.ContainsFunc(keys, func(key jose.JSONWebKey) bool { return key.KeyID == id })
}

func (keys signingKeys) verify(signed *jose.JSONWebSignature, header jwtHeader) ([]byte, error) {
	for _, key := range keys {
		if (header.keyID != "" && header.keyID != key.KeyID) || (key.Algorithm != "" && key.Algorithm != header.algorithm) {
			continue
		}
		if payload, err := signed.Verify(key); err == nil {
			return payload, nil
		}
	}
	return nil, errNotSigned
}

func (t *Tokens) latestKeys(ctx context.Context) (signingKeys, error) {
	ctx, cancel := withMaxWait(ctx)
	defer cancel()
	// Discovery comes first, so that its failure doesn't count as a fetch and delay the next.
	if _, err := t.discovered(ctx, endpoints.keys); err != nil {
		return nil, err
	}
	return t.keys.latest(ctx, refetchGap, t.fetchKeys)
}

func (t *Tokens) fetchKeys(ctx context.Context) (signingKeys, error) {
	address, err := t.discovered(ctx, endpoints.keys)
	if err != nil {
		return nil, err
	}
	return t.server.fetchKeys(ctx, address)
}

func (s *server) fetchKeys(ctx context.Context, address string) (signingKeys, error) {
	return observe(ctx, s, keysCall, func() (signingKeys, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
		if err != nil {
			return nil, err
		}
		request.Header.Set("Cache-Control", "no-cache")
		status, body, err := s.do(request)
		if err != nil {
			return nil, err
		}
		if status != http.StatusOK {
			return nil, unexpected(status)
		}
		return parseKeys(body)
	})
}

// parseKeys reads a JWK set. Keys of other kinds or for other uses are passed over (RFC 7517, 5).
func parseKeys(text []byte) (signingKeys, error) {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if json.Unmarshal(text, &set) != nil || set.Keys == nil {
		return nil, errors.New("the reply is not a JSON Web Key Set")
	}
	var keys signingKeys
	for _, raw := range set.Keys {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(raw) == nil && key.IsPublic() && (key.Use == "" || key.Use == "sig") {
			keys = append(keys, key)
		}
	}
	return keys, nil
}
