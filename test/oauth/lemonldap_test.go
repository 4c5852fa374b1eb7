//go:build real

package oauth

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"vootbridge/internal/testkit"
)

const (
	lemonLDAPHeading = "LemonLDAP::NG 2.16 (run)"
	gatewaySecret    = "5ec2e70f7be6a7e3a1"
	serviceSecret    = "service-secret"
)

// lemonLDAP is a running LemonLDAP::NG, as its services and their users meet it.
type lemonLDAP struct {
	ctx context.Context // ends every call at the test's deadline
	url string
}

// startLemonLDAP registers the gateway and the services wiki and blog, which have these options too.
func startLemonLDAP(t *testing.T, options testkit.RelyingParty) lemonLDAP {
	t.Helper()
	service := testkit.RelyingParty{
		"ClientSecret": serviceSecret, "RedirectUris": callback, "BypassConsent": 1,
		"RefreshToken": 1, "AllowClientCredentialsGrant": 1, "IDTokenSignAlg": "RS256",
	}
	maps.Copy(service, options)
	address := testkit.StartLemonLDAP(t, map[string]testkit.RelyingParty{
		"vootbridge": {"ClientSecret": gatewaySecret}, "wiki": service, "blog": service,
	}).URL
	ctx, cancel := context.WithTimeout(t.Context(), testLimit)
	t.Cleanup(cancel)
	return lemonLDAP{ctx: context.WithValue(ctx, oauth2.HTTPClient, newClient()), url: address}
}

// logIn takes the user dwho through the authorization code grant.
func (l lemonLDAP) logIn(t *testing.T, client string, scopes ...string) *oauth2.Token {
	t.Helper()
	service := oauth2.Config{
		ClientID: client, ClientSecret: serviceSecret, RedirectURL: callback, Scopes: append([]string{"openid"}, scopes...),
		Endpoint: oauth2.Endpoint{AuthURL: l.url + "/oauth2/authorize", TokenURL: l.url + "/oauth2/token"},
	}
	page := call(l.ctx, t, newClient(), service.AuthCodeURL("state"), url.Values{"user": {"dwho"}, "password": {"dwho"}}, nil)
	if page.location == nil {
		t.Fatalf("the login gives %d:\n%s", page.status, page.body)
	}
	token, err := service.Exchange(l.ctx, page.location.Query().Get("code"))
	if err != nil {
		t.Fatal(err)
	}
	if token.RefreshToken == "" {
		t.Fatal("the server issued no refresh token")
	}
	return token
}

// ownToken returns a token of the wiki's own, with no user.
func (l lemonLDAP) ownToken(t *testing.T) string {
	t.Helper()
	grant := clientcredentials.Config{ClientID: "wiki", ClientSecret: serviceSecret, TokenURL: l.url + "/oauth2/token", Scopes: []string{"groups"}}
	token, err := grant.Token(l.ctx)
	if err != nil {
		t.Fatal(err)
	}
	return token.AccessToken
}

func TestRealLemonLDAPRecipes(t *testing.T) {
	binary := testkit.Binary(t)
	for i, c := range []struct {
		name    string
		options testkit.RelyingParty
	}{
		{"introspection", nil},
		{"JWTs", testkit.RelyingParty{"AccessTokenJWT": 1, "AdditionalAudiences": "vootbridge"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			l := startLemonLDAP(t, c.options)
			g := startGateway(l.ctx, t, binary, recipes(t, lemonLDAPHeading, l.url, gatewaySecret)[i]+wikiClient, "dwho", "rtyler")

			token := l.logIn(t, "wiki", "groups", "members")
			g.expect(t, token.AccessToken, "/groups/@me", "200 app-wiki-editors")
			g.expect(t, token.AccessToken, "/people/@me/app-wiki-editors", "200 dwho rtyler")
			g.expect(t, token.AccessToken, "/groups/rtyler", "403 access_denied")
			g.expect(t, token.RefreshToken, "/groups/@me", "401 invalid_token")
			g.expect(t, token.Extra("id_token").(string), "/groups/@me", "401 invalid_token")

			g.expect(t, l.logIn(t, "wiki", "groups").AccessToken, "/people/@me/app-wiki-editors", "403 insufficient_scope")
			g.expect(t, l.logIn(t, "blog", "groups").AccessToken, "/groups/@me", "403 access_denied")
			g.expect(t, l.ownToken(t), "/groups/@me", "404 invalid_user")
			g.stop(t, "is the client's own id", gatewaySecret)
		})
	}
}

func TestRealLemonLDAPWithTheFirstExample(t *testing.T) {
	binary := testkit.Binary(t)
	l := startLemonLDAP(t, nil)
	example, token := recipes(t, "Set it up", l.url, gatewaySecret)[0], l.logIn(t, "wiki", "groups").AccessToken
	for name, c := range map[string]struct{ replaced, by, want, logged string }{
		"as it is":           {"", "", "200 app-wiki-editors", "dwho"},
		"another user_claim": {"user_claim: sub", "user_claim: username", "404 invalid_user", `\"username\" of oauth.user_claim is missing`},
		"an audience":        {"oauth:", "oauth:\n  audience: vootbridge", "401 invalid_token", `no claim \"aud\"`},
	} {
		t.Run(name, func(t *testing.T) {
			g := startGateway(l.ctx, t, binary, strings.Replace(example, c.replaced, c.by, 1), "dwho")
			g.expect(t, token, "/groups/@me", c.want)
			g.stop(t, c.logged, gatewaySecret)
		})
	}

	t.Run("a wrong secret", func(t *testing.T) {
		g := startGateway(l.ctx, t, binary, strings.Replace(example, gatewaySecret, "planted", 1), "dwho")
		if got := g.get(t, token, "/groups/@me"); got.status != http.StatusServiceUnavailable {
			t.Errorf("got %d %s, want 503", got.status, got.body)
		}
		g.Await("to blame its credentials", func() bool { return strings.Contains(g.Output(), "check oauth.client_id") })
	})
}
