package bridge

import (
	"fmt"
	"strings"
	"testing"

	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
)

func TestBadSectionsAreRefused(t *testing.T) {
	const oauth = "\noauth: {introspection_url: 'https://as.example.edu', client_id: a, client_secret: b}"
	const login = "basic: {username: u, password: p}"
	for config, want := range map[string]string{
		"server: {listen: 8080}":                                                          `server.listen: "8080" is no address`,
		"server: {listen: 'localhost:99999'}":                                             "is no address",
		"server: {base_path: '/a/:b'}":                                                    "is no base path",
		"server: {base_path: /a/../b}":                                                    "is no base path",
		"server: {base_path: /a//b}":                                                      "is no base path",
		"clients: [{" + login + "}]":                                                      "needs a name",
		"clients: [{name: a, " + login + "}]":                                             `clients[0].groups: is required, so that no group is released unasked: add a line such as groups: ["`,
		"clients: [{name: a}]":                                                            "needs a way to sign in",
		"clients: [{name: a, basic: {username: u}}]":                                      "needs a password",
		"clients: [{name: a, basic: {username: u, password: []}}]":                        "needs a password",
		"clients: [{name: a, basic: {password: p}}]":                                      "needs a username",
		"clients: [{name: a, basic: {username: 'u:v', password: p}}]":                     "colon",
		"clients: [{name: a, rate_limit: -1, " + login + "}]":                             "rate_limit",
		"clients: [{name: a, dialect: surfconext, ids: urn, " + login + "}]":              "twice",
		"clients: [{name: a, person_fields: [phone], " + login + "}]":                     "phone",
		"clients: [{name: a, oauth_client_id: a}]":                                        "without an oauth section",
		"clients: [{name: a, oauth_client_id: a, " + login + "}]" + oauth:                 "not both",
		"clients: [{name: a, oauth_client_id: '*'}]" + oauth:                              "oauth.audience or oauth.require_claims",
		"clients: [{name: a, oauth_client_id: '*', any_user: true}]" + oauth:              "clients[0].any_user",
		"clients: [{name: a, " + login + "}, {name: b, " + login + "}]":                   "clients[1].basic.username: an earlier client",
		"clients: [{name: a, " + login + "}, {name: A, oauth_client_id: a}]" + oauth:      "clients[1].name: an earlier client",
		"clients: [{name: a, oauth_client_id: x}, {name: b, oauth_client_id: x}]" + oauth: "clients[1].oauth_client_id: an earlier client",
	} {
		err := setting.Parse("config.yaml", []byte(config), new(sections))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), "config.yaml:1:") {
			t.Errorf("%s\ngot %v, want %q", config, err, want)
		}
	}
}

func TestAClientsDefaults(t *testing.T) {
	clients := newSite(t, "clients:\n"+basicClient("Wiki", "networks: 192.0.2.0/24")).options.Clients
	client, _ := clients.Find("wiki")
	got := fmt.Sprintln(client.Name, client.SignIn(), client.Dialect, client.IDs, client.MayAskAboutAnyone(),
		client.Groups, client.OneGroup.Patterns, client.Members.Patterns, client.PersonFields, client.Networks, client.RateLimit)
	if want := `Wiki Basic, as "Wiki" voot local true [*] [*] [] [name emails] [192.0.2.0/24] 0` + "\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if _, ok := clients.Find("other"); ok {
		t.Error("found a client that is not listed")
	}
}

func TestToolsSeeWhatTheRoutesServe(t *testing.T) {
	s := newSite(t, "clients:\n"+basicClient("narrow", "ids: urn, groups: [staff, 'nl:*'], members: [staff, library], one_group: [staff, 'nl:*', 'lib*']"))
	s.directory.lists["nl:uni:demo"] = s.directory.lists["Library"]
	client := s.options.Clients[0]
	for _, group := range []string{"", "STAFF", "nl:uni:demo", "Library"} {
		for user, profile := range map[string]directory.Profile{"anna": s.directory.people[0], "nobody": {Nobody: directory.Unknown}} {
			preview := Call{client, user, group}.PreviewWith(t.Context(), "example.edu", Server{}, profile)
			if served := s.get(preview.Path, as("narrow")); string(preview.Body) != served.Body.String() || preview.Status != served.Code {
				t.Errorf("%s: the preview is %d %s, and the route gives %d %s", preview.Path, preview.Status, preview.Body, served.Code, served.Body)
			}
		}
		if group == "" {
			continue
		}
		sees, lists := s.get("/groups/anna/"+group, as("narrow")).Code == 200, s.get("/people/anna/"+group, as("narrow")).Code == 200
		if client.Sees(group) != sees || client.ListsMembers(group) != lists {
			t.Errorf("%s: want Sees %t and ListsMembers %t", group, sees, lists)
		}
	}
}
