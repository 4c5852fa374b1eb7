package authn

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
)

// algorithms are all asymmetric. With a symmetric one, a public key could pass for the secret.
var algorithms = []string{
	oidc.RS256, oidc.RS384, oidc.RS512, oidc.PS256, oidc.PS384, oidc.PS512,
	oidc.ES256, oidc.ES384, oidc.ES512, oidc.EdDSA,
}

// jwtHeader is what a JWT says of itself, before anything is verified.
type jwtHeader struct {
	algorithm, keyID string
	mediaType        string // in lower case, without "application/"
}

// parseJWTHeader reports false for a token that doesn't have the form of a JWT.
func parseJWTHeader(token string) (jwtHeader, bool) {
	if strings.Count(token, ".") != 2 {
		return jwtHeader{}, false
	}
	encoded, _, _ := strings.Cut(token, ".")
	text, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil {
		return jwtHeader{}, false
	}
	fields, err := parseClaims(text)
	return jwtHeader{
		algorithm: fields.text("alg"),
		keyID:     fields.text("kid"),
		mediaType: strings.TrimPrefix(strings.ToLower(fields.text("typ")), "application/"),
	}, err == nil
}

// verify checks a JWT against the issuer's keys. The outcome isn't cached,
// so a token stops working as soon as its key is seen to be withdrawn.
func (t *Tokens) verify(ctx context.Context, token string, header jwtHeader) (Grant, error) {
	if err := t.oauth.checkHeader(header); err != nil {
		return Grant{}, err
	}
	keys := &keySet{tokens: t, header: header}
	verifier := oidc.NewVerifier(t.oauth.Issuer, keys, &oidc.Config{
		SupportedSigningAlgs: algorithms,
		SkipClientIDCheck:    true, // the audience is checked below, as for any token
		SkipIssuerCheck:      true, // likewise, since fetching the keys may be what discovers the issuer of access tokens
	})
	verified, err := verifier.Verify(ctx, token)
	if keys.fetchErr != nil {
		return Grant{}, keys.fetchErr
	}
	var payload json.RawMessage
	if err == nil {
		err = verified.Claims(&payload)
	}
	if err != nil {
		return Grant{}, invalid("%s", truncate(err))
	}
	c, err := parseClaims(payload)
	if err != nil {
		return Grant{}, invalid("its payload is %v", err)
	}
	if t.onClaims(c); header.mediaType == "jwt" && looksLikeIDToken(c) {
		return Grant{}, invalid("it is an ID token")
	}
	if !c.has("iss") {
		return Grant{}, invalid("it has no iss")
	}
	grant, _, err := t.oauth.validateClaims(c, t.jwtIssuers(header), time.Now())
	return grant, err
}

// jwtIssuers returns the values that a JWT's iss may have. Where access tokens have
// an issuer of their own, a JWT from oauth.issuer is an ID token unless its type says otherwise.
func (t *Tokens) jwtIssuers(header jwtHeader) []string {
	if header.mediaType == "jwt" {
		return []string{t.accessTokenIssuer()}
	}
	return []string{t.accessTokenIssuer(), t.oauth.Issuer}
}

// checkHeader does what go-oidc doesn't: it is made for ID tokens, and ignores the type (RFC 9068, 4).
func (o *OAuth) checkHeader(header jwtHeader) error {
	switch {
	case !slices.Contains(algorithms, header.algorithm):
		return invalid("its algorithm %.20q is no asymmetric signature", header.algorithm)
	case header.mediaType == "jwt" && !o.JWTAllowPlainType:
		return MisfitError{invalid("its type is JWT, as an ID token's is, and oauth.jwt_allow_plain_type is off"), "oauth.jwt_allow_plain_type"}
	case header.mediaType != "jwt" && header.mediaType != "at+jwt":
		return invalid("its type is %.20q, not at+jwt", header.mediaType)
	}
	return nil
}

// looksLikeIDToken is the last defence where the type doesn't tell. Older
// Keycloaks put the nonce in access tokens too, but those name their kind.
func looksLikeIDToken(c claims) bool {
	return c.has("at_hash") || c.has("c_hash") || (c.has("nonce") && !c.has("typ"))
}
