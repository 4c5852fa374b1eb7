package diagnosis

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/bridge"
	"vootbridge/bridge/authn"
	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
	fakeoauth "vootbridge/internal/fake/oauth"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

// oneGroup is a directory in which a@guest is in the group R/D.
type oneGroup struct{ bridge.Directory }

var guest = directory.Person{ID: "a@guest", Emails: []string{"a@guest.example"}}

func (oneGroup) Profile(_ context.Context, who directory.UserRef, _ time.Time) (answer directory.Answer[directory.Profile], _ error) {
	answer.Value.Nobody = directory.Unknown
	if slices.Contains(who.Candidates(), guest.ID) {
		answer.Value = directory.Profile{Person: &guest, Groups: []directory.Membership{{Group: &directory.Group{ID: "R/D", Title: "Research"}}}}
	}
	return answer, nil
}

func (oneGroup) Members(context.Context, string, string, time.Time) (answer directory.Answer[*directory.MemberList], _ error) {
	answer.Value = directory.NewMemberList([]directory.Member{{Person: &guest}})
	return answer, nil
}

func gateway(t *testing.T, s settings) http.Handler {
	t.Helper()
	file := s.file(t)
	options := bridge.Options{
		Organization: file.Organization, Server: file.Server, Clients: file.Clients, Guesses: authn.NewGuesses(),
		Directory: oneGroup{}, Ready: func() bool { return true }, Log: slog.New(slog.DiscardHandler), Metrics: metrics.New(),
	}
	if file.OAuth != nil {
		var err error
		if options.Tokens, err = authn.NewTokens(authn.Options{OAuth: *file.OAuth, Log: options.Log, Metrics: options.Metrics}); err != nil {
			t.Fatal(err)
		}
	}
	handler := bridge.New(options)
	return handler
}

// direct calls a handler without a network, so that a test can own the clock.
type direct struct{ http.Handler }

func (d direct) RoundTrip(request *http.Request) (*http.Response, error) {
	arrived := httptest.NewRequest(request.Method, request.URL.RequestURI(), nil)
	arrived.Header = request.Header
	recorder := httptest.NewRecorder()
	d.ServeHTTP(recorder, arrived)
	return recorder.Result(), nil
}

func deployment(t *testing.T, s settings, address string) (*app.Config, Deployment) {
	t.Helper()
	parsed, err := url.Parse(address)
	if err != nil {
		t.Fatal(err)
	}
	file := s.file(t)
	return file, Deployment{URL: parsed, Client: file.Clients[0], User: guest.ID}
}

func TestCheckDeployment(t *testing.T) {
	type proxy func(w http.ResponseWriter, r *http.Request, gateway http.Handler)
	slowBy := func(delay time.Duration) proxy {
		return func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
			time.Sleep(delay)
			gateway.ServeHTTP(w, r)
		}
	}
	refusingWith := func(code string) proxy {
		return func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
			if !strings.Contains(r.URL.Path, "/no-such") {
				gateway.ServeHTTP(w, r)
				return
			}
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprintf(w, `{"error": %q}`, code)
		}
	}
	const surfconext, basePath = "dialect: surfconext, members: true", "server: {base_path: /voot}"
	for name, test := range map[string]struct {
		ours, deployed settings
		url, user      string
		proxy          proxy
		want           []wanted
	}{
		"a voot client with URNs": {
			ours: settings{clients: wiki("ids: urn, members: true")}, deployed: settings{clients: wiki("ids: urn, members: true")},
			want: []wanted{want(Fine, "sign_in"), want(Fine, "time", "/people/a@guest/urn:collab:group:example.edu:R%2FD"), want(Fine, "non_member")},
		},
		"a surfconext client": {
			ours: settings{clients: wiki(surfconext)}, deployed: settings{clients: wiki(surfconext)},
			want: []wanted{
				want(Fine, "time", "/people/a_guest/R/D"), want(Warning, "surfconext_members"), want(Fine, "one_group"), want(Fine, "non_member", "empty id"),
			},
		},
		"a gateway that answers SURFconext about one group": {
			ours: settings{clients: wiki("dialect: surfconext")}, deployed: settings{clients: wiki("dialect: surfconext, one_group: true")},
			want: []wanted{want(Fault, "one_group", "/groups/a_guest/R/D")},
		},
		"a proxy that drops a trailing slash": {
			ours: settings{clients: wiki("dialect: surfconext")}, deployed: settings{clients: wiki("dialect: surfconext")},
			want: []wanted{want(Fault, "non_member", "/groups/a_guest/ ")},
			proxy: func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
				r.URL.Path = strings.TrimSuffix(r.URL.Path, "/")
				gateway.ServeHTTP(w, r)
			},
		},
		"another dialect": {
			ours: settings{clients: wiki("members: true")}, deployed: settings{clients: wiki(surfconext + ", one_group: true")},
			want: []wanted{want(Fault, "shape", "$.entry is missing")},
		},
		"wider release rules": {ours: settings{clients: wiki("groups: app-*")}, want: []wanted{want(Fault, "release", "R/D")}},
		"another password": {
			deployed: settings{clients: "{name: wiki, groups: '*', basic: {username: wiki, password: other}}"},
			want:     []wanted{want(Fault, "status", "401 invalid_client", "request id")},
		},
		"an unknown user":       {user: "gone", want: []wanted{want(Fault, "status", "404 invalid_user", "vootbridge explain gone")}},
		"no groups to ask for":  {deployed: settings{clients: wiki("groups: []")}, want: []wanted{want(Warning, "no_groups")}},
		"a base path":           {ours: settings{more: basePath}, deployed: settings{more: basePath}, url: "http://localhost/voot/", want: []wanted{want(Fine, "time", "/voot/groups/")}},
		"a forgotten base path": {ours: settings{more: basePath}, deployed: settings{more: basePath}, want: []wanted{want(Warning, "base_path", "http://localhost/voot"), want(Fine, "time")}},
		"an unknown base path":  {deployed: settings{more: basePath}, want: []wanted{want(Fault, "status", "base_path")}},
		"slow answers":          {proxy: slowBy(1500 * time.Millisecond), want: []wanted{want(Warning, "time", "1.50 s")}},
		"late answers":          {proxy: slowBy(2001 * time.Millisecond), want: []wanted{want(Fault, "time")}},
		"no TLS": {
			url: "http://voot.example.edu", want: []wanted{want(Fault, "tls", "--insecure-plaintext")},
			proxy: func(http.ResponseWriter, *http.Request, http.Handler) { t.Error("a call was made") },
		},
		"a login page": {
			want: []wanted{want(Fault, "redirect", "/login")},
			proxy: func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
				http.Redirect(w, r, "/login?ticket=planted-ticket", http.StatusFound)
			},
		},
		"a proxy that signs everyone in": {
			want: []wanted{want(Fault, "sign_in")},
			proxy: func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
				r.SetBasicAuth("wiki", wikiPassword)
				gateway.ServeHTTP(w, r)
			},
		},
		"a proxy that drops the group": {
			want: []wanted{want(Fault, "non_member")},
			proxy: func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
				path, _, _ := strings.Cut(r.RequestURI, "/no-such")
				shorter := httptest.NewRequest(r.Method, path, nil)
				shorter.Header = r.Header
				gateway.ServeHTTP(w, shorter)
			},
		},
		"a missing group is taken for an unknown user": {proxy: refusingWith("invalid_user"), want: []wanted{want(Fault, "status", "/no-such", "invalid_user")}},
		"a missing group is taken for a closed call":   {proxy: refusingWith("invalid_request"), want: []wanted{want(Fault, "status", "/no-such", "invalid_request")}},
		"a closed call is taken for an unknown user": {
			ours: settings{clients: wiki("one_group: false")}, deployed: settings{clients: wiki("one_group: false")},
			proxy: refusingWith("invalid_user"), want: []wanted{want(Fault, "status", "/no-such", "invalid_user")},
		},
		"a stale answer": {
			want: []wanted{want(Warning, "stale", "90 s")},
			proxy: func(w http.ResponseWriter, r *http.Request, gateway http.Handler) {
				w.Header().Set("X-Vootbridge-Stale", "true")
				w.Header().Set("Age", "90")
				gateway.ServeHTTP(w, r)
			},
		},
		"a stranger that echoes the password": {
			want: []wanted{want(Fault, "status", "401 Unauthorized", "proxy")},
			proxy: func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
				_, password, _ := r.BasicAuth()
				w.WriteHeader(http.StatusUnauthorized)
				fmt.Fprintf(w, `{"error": %q}`, password)
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			handler := gateway(t, test.deployed)
			synctest.Test(t, func(t *testing.T) {
				front := handler
				if test.proxy != nil {
					front = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { test.proxy(w, r, handler) })
				}
				file, plan := deployment(t, test.ours, cmp.Or(test.url, "http://localhost"))
				plan.User = cmp.Or(test.user, plan.User)
				checkup, err := checkDeployment(t.Context(), file, plan, direct{front})
				if err != nil {
					t.Fatal(err)
				}
				expectFindings(t, checkup.Findings, test.want...)
			})
		})
	}
}

// expectDeployment ignores the times of calls, which on a real socket depend on the machine.
func expectDeployment(t *testing.T, file *app.Config, plan Deployment, all ...wanted) {
	t.Helper()
	checkup, err := CheckDeployment(t.Context(), file, plan)
	if err != nil {
		t.Fatal(err)
	}
	expectFindings(t, slices.DeleteFunc(checkup.Findings, func(f Finding) bool { return f.Code == "time" }), all...)
}

func TestCheckDeploymentTestsTLS(t *testing.T) {
	authority := testkit.NewAuthority(t)
	for name, test := range map[string]struct {
		certificate testkit.Certificate
		want        wanted
	}{
		"in order":     {authority.Server(), want(Fine, "certificate")},
		"nearly over":  {authority.ServerUntil(time.Now().AddDate(0, 0, 3)), want(Warning, "certificate")},
		"expired":      {authority.ServerUntil(time.Now().Add(-time.Minute)), want(Fault, "tls", "Renew")},
		"another name": {authority.Server("voot.example.edu"), want(Fault, "tls", "name")},
		"another CA":   {testkit.NewAuthority(t).Server(), want(Fault, "tls", "--ca-file")},
	} {
		t.Run(name, func(t *testing.T) {
			server := httptest.NewUnstartedServer(gateway(t, settings{}))
			server.TLS = &tls.Config{Certificates: []tls.Certificate{test.certificate.Pair}}
			server.Config.ErrorLog = log.New(io.Discard, "", 0)
			server.StartTLS()
			defer server.Close()
			file, plan := deployment(t, settings{}, server.URL)
			plan.Roots = authority.Roots
			expectDeployment(t, file, plan, test.want)
		})
	}
}

func TestCheckDeploymentWithAToken(t *testing.T) {
	tokens, err := fakeoauth.Start("gateway", "secret")
	if err != nil {
		t.Fatal(err)
	}
	defer tokens.Close()
	s := settings{
		clients: "{name: wiki, groups: '*', oauth_client_id: wiki}",
		more:    fmt.Sprintf("oauth: {introspection_url: %q, client_id: gateway, client_secret: secret}", tokens.IntrospectionURL()),
	}
	server := httptest.NewServer(gateway(t, s))
	defer server.Close()
	file, plan := deployment(t, s, server.URL)
	plan.User = "@me"
	for scope, outcome := range map[string]wanted{"groups": want(Fine, "non_member"), "openid": want(Fault, "status", "oauth.scopes")} {
		plan.Token = setting.NewSecret(tokens.Issue(map[string]any{"client_id": "wiki", "username": guest.ID, "scope": scope}))
		expectDeployment(t, file, plan, outcome)
	}

	plan.URL.Scheme = "https"
	expectDeployment(t, file, plan, want(Fault, "tls", "doesn't speak TLS"))
	server.Close()
	expectDeployment(t, file, plan, want(Fault, "connection"))
}

func TestShapes(t *testing.T) {
	const group, person = `"id": "a", "title": "A", "voot_membership_role": "member"`, `"id": "a", "name": {"formatted": "A"}`
	for _, test := range []struct {
		shape        shape
		entry, fault string
	}{
		{groupsShape, group + `, "description": ""`, ""},
		{groupsShape, group, "$.entry[0].description is missing"},
		{groupsShape, group + `, "description": null`, "$.entry[0].description is not a string"},
		{groupsShape, group + `, "description": "", "size": 3`, "$.entry[0].size is a field that older clients fail on"},
		{groupsShape, group + `, "description": "", "voot_membership_role": "Admin"`, "$.entry[0].voot_membership_role is not admin, manager or member"},
		{membersShape, group + `, "displayName": "A", "emails": ["a@b"]`, "$.entry[0].emails[0] is not an object"},
		{membersShape, group + `, "displayName": "A", "accounts": [{"userId": null}]`, "$.entry[0].accounts[0].userId is null"},
		{surfconextMembersShape, person + `, "emails": ["a@b"]`, ""},
		{surfconextMembersShape, person + `, "emails": [{"value": "a@b"}]`, "$.result.entry[0].emails[0] is not a string"},
		{surfconextMembersShape, `"name": {}, "id": "a"`, "$.result.entry[0].name.formatted is missing"},
	} {
		document := `{"startIndex": 0, "totalResults": 1, "itemsPerPage": 1, "entry": [{` + test.entry + `}]}`
		if strings.Contains(test.entry, `"name"`) {
			document = `{"result": ` + document + `}`
		}
		var body any
		if err := json.Unmarshal([]byte(document), &body); err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(test.shape("$", body)); got != cmp.Or(test.fault, "<nil>") {
			t.Errorf("%s: got %s, want %q", test.entry, got, test.fault)
		}
	}
}
