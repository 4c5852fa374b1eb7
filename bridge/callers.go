package bridge

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"vootbridge/bridge/authn"
	"vootbridge/internal/setting"
)

// caller is a client, compiled for serving.
type caller struct {
	Client
	rules   release
	encoder encoder
	limiter *rate.Limiter // nil: no limit
	// oneGroupWarning is logged at the first call that one_group refuses.
	oneGroupWarning sync.Once
}

func newCaller(client Client, organization string) *caller {
	return &caller{Client: client, rules: client.release(), encoder: client.encoder(organization)}
}

// callers knows who may call, and finds out who does.
type callers struct {
	byName     map[string]*caller
	byUsername map[string]*caller
	clients    Clients
	passwords  *authn.Passwords
	tokens     *authn.Tokens // nil: no bearer tokens
}

func newCallers(options Options, previous *callers) *callers {
	all := &callers{
		byName:     map[string]*caller{},
		byUsername: map[string]*caller{},
		clients:    options.Clients,
		tokens:     options.Tokens,
	}
	passwords := map[string][]setting.Secret{}
	for _, client := range options.Clients {
		c := newCaller(client, options.Organization)
		c.limiter = previous.limiterFor(client)
		all.byName[c.Name] = c
		if c.Basic != nil {
			all.byUsername[c.Basic.Username] = c
			passwords[c.Basic.Username] = c.Basic.Password
		}
	}
	all.passwords = authn.NewPasswords(passwords, options.Guesses)
	return all
}

// limiterFor returns the limiter that the client has here, if its rate is the
// same, or else a new one. A burst is one second's worth of requests.
func (all *callers) limiterFor(client Client) *rate.Limiter {
	if known, ok := all.byName[client.Name]; ok && known.RateLimit == client.RateLimit {
		return known.limiter
	}
	if client.RateLimit == 0 {
		return nil
	}
	return rate.NewLimiter(rate.Limit(client.RateLimit), int(min(math.Ceil(client.RateLimit), math.MaxInt32)))
}

// signIn sets the exchange's caller, and its grant if it brought a token.
func (all *callers) signIn(x *exchange) error {
	headers := x.request.Header["Authorization"]
	switch {
	case len(headers) == 0:
		return invalidClient.because("the request has no credentials")
	case len(headers) > 1:
		return invalidClient.because("the request has several Authorization headers")
	}
	if scheme, token, _ := strings.Cut(headers[0], " "); strings.EqualFold(scheme, "Bearer") {
		return all.signInBearer(x, strings.TrimLeft(token, " "))
	}
	return all.signInBasic(x)
}

func (all *callers) signInBasic(x *exchange) error {
	username, password, ok := x.request.BasicAuth()
	if !ok {
		return invalidClient.because("the Authorization header is neither well-formed Basic nor Bearer")
	}
	err := all.passwords.Check(username, password, x.address)
	throttled, isThrottled := errors.AsType[authn.ThrottledError](err)
	known := all.byUsername[username]
	switch {
	case known == nil:
		// It stays out of the log, since it may be a password in the wrong field.
		return invalidClient.because("no client has that Basic username")
	case isThrottled:
		x.retryAfter = throttled.RetryAfter
		return tooManyGuesses.because(fmt.Sprintf("client %s is throttled: %v", known.Name, err))
	case err != nil:
		return invalidClient.because("wrong password for client " + known.Name)
	}
	x.caller = known
	return nil
}

func (all *callers) signInBearer(x *exchange, token string) error {
	if all.tokens == nil {
		return invalidClient.because("the request has a bearer token, and the config no oauth section")
	}
	grant, err := all.tokens.Check(x.request.Context(), token, x.address)
	if err != nil {
		return err
	}
	x.grant = grant
	if grant.ClientID == "" {
		return accessDenied.because("the token names no client in client_id, azp or appid")
	}
	client, found := all.clients.ForToken(grant.ClientID)
	if !found {
		return accessDenied.because("no client has the token's client id as its oauth_client_id")
	}
	x.caller = all.byName[client.Name]
	return nil
}

// authorize applies the rules that need nothing from the directory.
func (all *callers) authorize(x *exchange) error {
	c := x.caller
	if len(c.Networks) > 0 && !c.Networks.Contains(x.address) {
		return accessDenied.because("the address is outside the client's networks")
	}
	if c.limiter != nil && !c.limiter.Allow() {
		x.retryAfter = time.Duration(min(1/c.RateLimit, math.MaxInt32) * float64(time.Second))
		return tooManyRequests.because("the client is over its rate_limit")
	}
	if c.Basic != nil {
		return nil
	}
	needed := all.scopesFor(x.route)
	if !slices.ContainsFunc(x.grant.Scopes, func(scope string) bool { return slices.Contains(needed, scope) }) {
		return insufficientScope.because(fmt.Sprintf("the token has none of the scopes %q in the claims of oauth.scope_claim", needed))
	}
	return nil
}

// scopesFor returns the scopes of which a token needs one.
func (all *callers) scopesFor(route *route) []string {
	if route.members {
		return all.tokens.Scopes().Members
	}
	return all.tokens.Scopes().Groups
}

// challenges returns the configured schemes. A 401 must offer one even if there is none.
func (all *callers) challenges() []string {
	switch {
	case all.tokens == nil:
		return []string{basicChallenge}
	case len(all.byUsername) == 0:
		return []string{bearerChallenge}
	default:
		return []string{basicChallenge, bearerChallenge}
	}
}
