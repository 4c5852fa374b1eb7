package authn

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
)

// clockSkew is how far the token server's clock may be ahead of ours. There is no such grace after exp.
const clockSkew = 10 * time.Second

var (
	// ErrInvalidToken says that a token is no good: unknown, expired, of the wrong kind or meant for someone else.
	ErrInvalidToken = errors.New("invalid token")
	// ErrAccessDenied says that a token may be good, but gives no access here: it lacks
	// what oauth.require_claims asks for, or the token server keeps it from the gateway.
	ErrAccessDenied = errors.New("access denied")
)

func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalidToken, fmt.Sprintf(format, args...))
}

// A MisfitError is a refusal that another value of a config key may cure.
type MisfitError struct {
	error
	Key string
}

func (e MisfitError) Unwrap() error { return e.error }

// Grant is what a good token stands for. It is shared, so nobody changes it.
type Grant struct {
	// ClientID is empty if the token names no client.
	ClientID string
	// User is the value of oauth.user_claim, or empty if the token has no one user.
	User string
	// Scopes are those of the token's scopes that oauth.scopes lists.
	Scopes []string
	// WhyNoUser is for the log, if User is empty. It names claims, and never their values.
	WhyNoUser string
}

// validateClaims applies the rules that hold for every token, introspected or signed.
// Its iss, if it has one, must be among the issuers, if there are any.
// It returns the grant, and when the token expires: the zero time if it doesn't say.
func (o *OAuth) validateClaims(c claims, issuers []string, now time.Time) (Grant, time.Time, error) {
	expiry, err := checkLifetime(c, now)
	if err == nil {
		err = checkKind(c)
	}
	if err == nil {
		err = o.checkParties(c, issuers)
	}
	if err == nil {
		err = o.checkRequired(c)
	}
	if err != nil {
		return Grant{}, time.Time{}, err
	}
	grant := Grant{Scopes: o.Scopes.among(c.scopes(o.ScopeClaim))}
	if client := c.client(); len(client) <= directory.MaxIDBytes {
		grant.ClientID = client
	}
	if grant.User, err = o.userOf(c); err != nil {
		grant.WhyNoUser = fmt.Sprintf("the token has no user: the claim %q of oauth.user_claim %v", o.UserClaim, err)
	}
	return grant, expiry, nil
}

func checkLifetime(c claims, now time.Time) (expiry time.Time, err error) {
	start, err := c.date("nbf")
	if err != nil {
		return time.Time{}, err
	}
	if start.After(now.Add(clockSkew)) {
		return time.Time{}, invalid("it is not valid before %s", start.UTC().Format(time.RFC3339))
	}
	if expiry, err = c.date("exp"); err != nil {
		return time.Time{}, err
	}
	if !expiry.IsZero() && !now.Before(expiry) {
		return time.Time{}, invalid("it expired at %s", expiry.UTC().Format(time.RFC3339))
	}
	return expiry, nil
}

// accessKinds are the words by which servers mark an access token. Any other
// word is refused, since there are many for refresh, ID and logout tokens.
var accessKinds = []string{"bearer", "access", "access_token", "at+jwt", "jwt", "urn:ietf:params:oauth:token-type:access_token"}

// checkKind refuses all but bearer access tokens: introspection calls the other kinds active too.
func checkKind(c claims) error {
	for _, name := range []string{"token_type", "token_use", "typ"} {
		for _, kind := range c.values(name) {
			if kind != "" && !slices.Contains(accessKinds, strings.ToLower(kind)) {
				return invalid("it is no bearer access token: its %s is %.20q", name, kind)
			}
		}
	}
	if binding, _ := c["cnf"].(map[string]any); len(binding) > 0 {
		return invalid("it is bound to a key (cnf), and the gateway checks no proof of possession")
	}
	return nil
}

func (o *OAuth) checkParties(c claims, issuers []string) error {
	if len(issuers) > 0 && c.has("iss") && !slices.Contains(issuers, c.text("iss")) {
		return MisfitError{invalid("its issuer is %.100q, where the access tokens of oauth.issuer have %.100q", c.text("iss"), issuers[0]), "oauth.issuer"}
	}
	if o.Audience != "" && !c.has("aud") {
		return MisfitError{invalid(`it has no claim "aud", which oauth.audience asks for`), "oauth.audience"}
	}
	if o.Audience != "" && !slices.Contains(c.values("aud"), o.Audience) {
		return MisfitError{invalid("its audience %.100q lacks oauth.audience", strings.Join(c.values("aud"), " ")), "oauth.audience"}
	}
	return nil
}

func (o *OAuth) checkRequired(c claims) error {
	for name, want := range o.RequireClaims {
		if !slices.Contains(c.values(name), want) {
			return MisfitError{fmt.Errorf("%w: oauth.require_claims is not met: the token's %s is not %q", ErrAccessDenied, name, want), "oauth.require_claims"}
		}
	}
	return nil
}

// userOf reads the one configured claim. It never falls back on another, which
// may hold a name that the user chose.
func (o *OAuth) userOf(c claims) (string, error) {
	values := c.values(o.UserClaim)
	if len(values) == 0 {
		return "", fmt.Errorf("is missing; the token has %.200q", strings.Join(c.names(), " "))
	}
	user := values[0]
	differs := func(other string) bool { return directory.Compare(other, user) != 0 }
	switch {
	case user == "" || len(user) > directory.MaxIDBytes:
		return "", errors.New("is empty, too long or no text")
	case slices.ContainsFunc(values, differs):
		return "", errors.New("has several values")
	case !differs(c.text("sub")) && !differs(c.client()):
		return "", errors.New("is the client's own id")
	}
	return user, nil
}

// among returns the configured scopes that a token holds, so that a cached grant stays small.
func (s Scopes) among(held []string) []string {
	var found []string
	for _, scope := range slices.Concat(s.Groups, s.Members) {
		if slices.Contains(held, scope) && !slices.Contains(found, scope) {
			found = append(found, scope)
		}
	}
	return found
}
