//go:build real

package oauth

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

// testLimit is for everything after the binary is built.
const testLimit = 3 * time.Minute

const config = `
organization: example.edu
server: {listen: $LISTEN}
log: {level: debug}
ldap: {urls: %q, bind_dn: %q, bind_password: %q}
mapping:
  preset: openldap
  people: {base: %q}
  groups: [{base: %q}]
oauth:
  issuer: %s
  client_id: gateway
  client_secret: "gate+way: 100%%"
  audience: voot
  user_claim: sub
  cache_ttl: 1s
  jwt: true
clients:
  - {name: wiki, oauth_client_id: wiki, groups: "*", members: true}
`

// gateway is the built binary, as the wiki meets it.
type gateway struct {
	ctx   context.Context
	url   string
	shown []string // every token that it was sent
}

// ask returns the status, and after it the error's code or the entries' ids.
func (g *gateway) ask(t *testing.T, token, path string) string {
	t.Helper()
	g.shown = append(g.shown, token)
	var got reply
	// On a slow machine, Node can take longer than the gateway waits.
	testkit.Eventually(t, "an answer other than 503", func() bool {
		got = call(g.ctx, t, newClient(), g.url+path, nil, http.Header{"Authorization": {"Bearer " + token}})
		return got.status != http.StatusServiceUnavailable
	})
	var body struct {
		Error string
		Entry []struct{ ID string }
	}
	if err := json.Unmarshal(got.body, &body); err != nil {
		t.Fatalf("%s: %v in %s", path, err, got.body)
	}
	outcome := strings.TrimSpace(fmt.Sprint(got.status, " ", body.Error))
	for _, entry := range body.Entry {
		outcome += " " + entry.ID
	}
	return outcome
}

func (g *gateway) expect(t *testing.T, token, path, want string) {
	t.Helper()
	if got := g.ask(t, token, path); got != want {
		t.Errorf("%s: got %s, want %s", path, got, want)
	}
}

func (g *gateway) await(t *testing.T, token, path, want string) {
	t.Helper()
	testkit.Eventually(t, path+" to give "+want, func() bool { return g.ask(t, token, path) == want })
}

func TestRealAuthorizationServer(t *testing.T) {
	requireProvider(t)
	binary := testkit.Binary(t)
	ctx, cancel := context.WithTimeout(t.Context(), testLimit)
	defer cancel()

	p := startProvider(ctx, t)
	dir := testkit.Campus(t, fakeldap.Options{
		LDIF: testkit.Person("ines") + testkit.Person("joost") + testkit.Group("editors", []string{"ines", "joost"}),
	})
	process := testkit.StartGateway(t, binary, fmt.Sprintf(config, dir.URL(), testkit.BindDN, testkit.BindPassword, testkit.People, testkit.Groups, p.issuer))
	g := &gateway{ctx: ctx, url: process.URL}

	for form, resource := range map[string]string{"opaque": opaqueResource, "JWT": jwtResource} {
		t.Run(form+" token", func(t *testing.T) {
			token := p.logIn(t, "ines", resource, "groups", "members")
			if isJWT := strings.Count(token.AccessToken, ".") == 2; isJWT != (resource == jwtResource) {
				t.Fatal("the provider issued the other form of token")
			}
			g.expect(t, token.AccessToken, "/groups/@me", "200 editors")
			g.expect(t, token.AccessToken, "/people/@me/editors", "200 ines joost")
			g.expect(t, token.AccessToken, "/groups/joost", "403 access_denied")
			g.expect(t, token.Extra("id_token").(string), "/groups/@me", "401 invalid_token")
			if token.RefreshToken == "" {
				t.Fatal("the provider issued no refresh token")
			}
			g.expect(t, token.RefreshToken, "/groups/@me", "401 invalid_token")

			g.expect(t, p.logIn(t, "ines", resource, "groups").AccessToken, "/people/@me/editors", "403 insufficient_scope")
			g.expect(t, p.ownToken(t, resource), "/groups/ines", "403 access_denied")
		})
	}

	t.Run("token for another service", func(t *testing.T) {
		g.expect(t, p.logIn(t, "ines", mailResource, "groups").AccessToken, "/groups/@me", "401 invalid_token")
	})

	t.Run("revoked token", func(t *testing.T) {
		token := p.logIn(t, "joost", opaqueResource, "groups").AccessToken
		g.expect(t, token, "/groups/@me", "200 editors")
		p.revoke(t, token)
		g.await(t, token, "/groups/@me", "401 invalid_token")
	})

	t.Run("rotated key", func(t *testing.T) {
		before := p.logIn(t, "ines", jwtResource, "groups").AccessToken
		g.expect(t, before, "/groups/@me", "200 editors")
		p.rotateKey(t)
		g.await(t, p.logIn(t, "ines", jwtResource, "groups").AccessToken, "/groups/@me", "200 editors")
		g.expect(t, before, "/groups/@me", "401 invalid_token")
	})

	process.Stop()
	log := process.Output()
	if !strings.Contains(log, "joost") {
		t.Errorf("the log has no audit lines:\n%s", log)
	}
	slices.Sort(g.shown)
	for _, secret := range append(slices.Compact(g.shown), "gate+way") {
		if strings.Contains(log, secret) {
			t.Errorf("the log has the secret %.12s…", secret)
		}
	}
}
