package authn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
)

var (
	errNoIntrospection = errors.New("the issuer's discovery document has no introspection endpoint; set oauth.introspection_url")
	errUnauthorized    = errors.New("it refuses the gateway's own credentials; check oauth.client_id and " +
		"oauth.client_secret, and that this client may introspect")
	errWithheld = fmt.Errorf("%w: the token server takes the gateway's credentials, but refuses to introspect this token; "+
		"link the token's service to the gateway there", ErrAccessDenied)
)

// introspect asks the token server about a token. An error is the server's fault, never the token's.
func (t *Tokens) introspect(ctx context.Context, token string) (result, error) {
	began := time.Now()
	refuse := func(why error) result {
		return result{refusal: why, expires: began.Add(min(refusalTTL, t.oauth.CacheTTL))}
	}

	address, err := t.introspectionURL(ctx)
	if errors.Is(err, errNoIntrospection) && t.oauth.JWT {
		return refuse(MisfitError{invalid("it is no JWT, and the token server introspects nothing"), "oauth.introspection_url"}), nil
	}
	if err != nil {
		return result{}, err
	}
	reply, err := t.askAbout(ctx, address, token)
	if errors.Is(err, errWithheld) {
		return refuse(err), nil
	}
	if err != nil {
		return result{}, err
	}
	if reply["active"] != true {
		return refuse(invalid("the token server says that it is not active")), nil
	}
	if t.onClaims(reply); reply.has("at_hash") { // the only mark of authentik's refresh tokens
		return refuse(invalid("it is an ID or refresh token: it has at_hash, the hash of the access token that it came with")), nil
	}
	grant, expiry, err := t.oauth.validateClaims(reply, t.introspectionIssuers(), time.Now())
	if err != nil {
		return refuse(err), nil
	}
	// Counted from the start of the call, since the token may have been revoked while the reply was on its way.
	until := began.Add(t.oauth.CacheTTL)
	if !expiry.IsZero() && expiry.Before(until) {
		until = expiry
	}
	return result{grant: grant, expires: until}, nil
}

func (t *Tokens) introspectionURL(ctx context.Context) (string, error) {
	if t.oauth.IntrospectionURL != "" {
		return t.oauth.IntrospectionURL, nil
	}
	return t.discovered(ctx, endpoints.introspection)
}

// introspectionIssuers returns the values that a reply's iss may have. Either name
// will do, since the token server itself vouches for the token.
func (t *Tokens) introspectionIssuers() []string {
	switch {
	case t.oauth.Issuer == "":
		return nil
	case t.oauth.IntrospectionURL != "": // discovery may not have run
		return []string{t.oauth.Issuer}
	default:
		return []string{t.accessTokenIssuer(), t.oauth.Issuer}
	}
}

// askAbout returns what the token server says of a token. SURFconext answers 401 also for a
// token whose service isn't linked to the gateway: that gives errWithheld, and counts as a healthy call.
func (t *Tokens) askAbout(ctx context.Context, address, token string) (claims, error) {
	var withheld error
	reply, err := observe(ctx, t.server, introspectionCall, func() (claims, error) {
		reply, err := t.server.postToken(ctx, address, token)
		if errors.Is(err, errUnauthorized) && t.credentials.accepted(ctx, t.server, address) {
			withheld, err = errWithheld, nil
		}
		return reply, err
	})
	return reply, cmp.Or(err, withheld)
}

// postToken makes the call of RFC 7662.
func (s *server) postToken(ctx context.Context, address, token string) (claims, error) {
	form := url.Values{"token": {token}, "token_type_hint": {"access_token"}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(form.Encode()))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	// RFC 6749, 2.3.1.
	request.SetBasicAuth(url.QueryEscape(s.oauth.ClientID), url.QueryEscape(s.oauth.ClientSecret.Reveal()))
	// Never sent. It lets net/http repeat the POST if the server has just closed an idle connection.
	request.Header["Idempotency-Key"] = nil

	status, body, err := s.do(request)
	if err != nil {
		return nil, err
	}
	return readIntrospection(status, body)
}

// rejectionError is an error status that seems to be about the token, where RFC 7662 asks for "active": false.
type rejectionError struct{ error }

func readIntrospection(status int, body []byte) (claims, error) {
	reply, err := parseClaims(body)
	switch code := reply.text("error"); {
	case status == http.StatusOK && err != nil:
		return nil, fmt.Errorf("the reply is %w", err)
	case status == http.StatusOK:
		return reply, nil
	case status == http.StatusBadRequest && code == "invalid_token":
		return claims{"active": false}, nil // Spring's check_token says it so
	case status == http.StatusBadRequest && (code == "invalid_request" || code == "invalid_grant"):
		return nil, rejectionError{fmt.Errorf("HTTP %d %s", status, code)}
	case status == http.StatusUnauthorized, status == http.StatusForbidden, code == "invalid_client":
		return nil, fmt.Errorf("HTTP %d: %w", status, errUnauthorized)
	default:
		return nil, unexpected(status)
	}
}
