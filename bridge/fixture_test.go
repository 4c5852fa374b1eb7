package bridge

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"vootbridge/bridge/authn"
	"vootbridge/internal/directory"
	fakeoauth "vootbridge/internal/fake/oauth"
	"vootbridge/internal/logging"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
)

const clientPassword = "cliënt:se+cr%41t"

var errDirectoryDown = errors.New("ldap://dc1.internal: connection refused")

// fakeDirectory answers from lists. Tests set its other fields before they make a request.
type fakeDirectory struct {
	people []directory.Profile
	lists  map[string][]directory.Member
	groups [][]*directory.Group // of each directory
	shared sync.Map             // the MemberList of each slice in lists, by its first element

	before      func(id string) error // may fail, panic or block a lookup of that user or group
	profilesAge time.Duration         // above 0: profiles are stale
	membersAge  time.Duration         // likewise
}

func newFakeDirectory() *fakeDirectory {
	anna := directory.Person{
		ID: "anna", DisplayName: "Anna de Vries", GivenName: "Anna", FamilyName: "de Vries", Nickname: "An",
		Emails: []string{"anna@example.edu"}, Tags: []string{"member", "staff"},
	}
	bram := directory.Person{ID: "bram", DisplayName: "Abraham Bakker", FamilyName: "Bakker"}
	guest := directory.Person{ID: "jan_k@guest.example"}
	staff := directory.Group{ID: "staff", Title: "Staff", Description: "All employees"}
	named := func(id string) directory.Membership {
		return directory.Membership{Group: &directory.Group{ID: id, Title: id}}
	}
	return &fakeDirectory{
		people: []directory.Profile{
			{Person: &anna, Groups: []directory.Membership{
				{Group: &directory.Group{ID: "Library", Title: "the library"}},
				{Group: &directory.Group{ID: "nl:uni:demo", Title: "Demo", Description: "zeta"}},
				{Group: &staff, Role: directory.RoleAdmin},
			}},
			{Person: &bram, Groups: []directory.Membership{{Group: &staff}}},
			{Person: &guest, Groups: []directory.Membership{{Group: &staff}}},
			{Person: &directory.Person{ID: "zoë"}, Groups: []directory.Membership{named("a%2Fb"), named("a/b|c"), named("C++ 100%"), named("R&D (lab)"), named("R/D")}},
			{Person: &directory.Person{ID: "a_b"}},
			{Person: &directory.Person{ID: "a@b"}},
		},
		lists: map[string][]directory.Member{
			"staff":   {{Person: &anna, Role: directory.RoleAdmin}, {Person: &bram}, {Person: &guest}},
			"Library": {{Person: &anna}},
		},
		before: func(string) error { return nil },
	}
}

func answerOf[T any](value T, age time.Duration) directory.Answer[T] {
	return directory.Answer[T]{Value: value, Origin: directory.Origin{ReadAt: time.Now().Add(-age), Source: directory.FromCache, Stale: age > 0}}
}

func (d *fakeDirectory) Profile(_ context.Context, who directory.UserRef, _ time.Time) (directory.Answer[directory.Profile], error) {
	if err := d.before(who.Text); err != nil {
		return directory.Answer[directory.Profile]{}, err
	}
	found := directory.Profile{Nobody: directory.Unknown}
	for _, candidate := range who.Candidates() {
		for _, profile := range d.people {
			if directory.Compare(profile.Person.ID, candidate) != 0 && !slices.Contains(profile.Person.Emails, candidate) {
				continue
			}
			if found.Nobody != directory.Unknown {
				profile = directory.Profile{Nobody: directory.Ambiguous}
			}
			found = profile
		}
	}
	return answerOf(found, d.profilesAge), nil
}

func (d *fakeDirectory) Members(_ context.Context, groupID, _ string, _ time.Time) (directory.Answer[*directory.MemberList], error) {
	list := directory.NewMemberList(d.lists[groupID])
	if members := list.All(); len(members) > 0 {
		known, _ := d.shared.LoadOrStore(&members[0], list)
		list = known.(*directory.MemberList)
	}
	return answerOf(list, d.membersAge), d.before(groupID)
}

func (d *fakeDirectory) Groups() (directory.Answer[[][]*directory.Group], error) {
	return answerOf(d.groups, d.membersAge), d.before("")
}

// failOn makes lookups of these ids fail.
func (d *fakeDirectory) failOn(err error, ids ...string) {
	d.before = func(id string) error {
		if slices.Contains(ids, id) {
			return err
		}
		return nil
	}
}

func manyMembers(n int) []directory.Member {
	members := make([]directory.Member, n)
	for i := range members {
		id := fmt.Sprintf("u%05d", i)
		members[i].Person = &directory.Person{ID: id, DisplayName: fmt.Sprintf("Person %05d", n-i), Emails: []string{id + "@example.edu"}}
	}
	return members
}

// sections are the parts of a config file that this package owns.
type sections struct {
	Server  Server       `yaml:"server"`
	OAuth   *authn.OAuth `yaml:"oauth"`
	Clients Clients      `yaml:"clients"`
}

func (s *sections) Validate(at setting.Scope) {
	s.Server.Validate(at.Key("server"))
	if s.OAuth != nil {
		s.OAuth.Validate(at.Key("oauth"))
	}
	s.Clients.Validate(at.Key("clients"), s.OAuth)
}

// basicClient returns a line of the clients section, whose username is its name.
// It sees every group, unless the rules say otherwise.
func basicClient(name, rules string) string {
	if !strings.Contains(rules, "groups:") {
		rules = "groups: '*', " + rules
	}
	return fmt.Sprintf("- {name: %s, basic: {username: %[1]s, password: %q}, %s}\n", name, clientPassword, rules)
}

const oauthSection = "oauth: {introspection_url: '$INTROSPECT', client_id: gateway, client_secret: oauth-secret, require_claims: {org: ours}}\n"

var usualConfig = oauthSection + "clients:\n" +
	basicClient("voot", "members: true") +
	basicClient("surf", "members: true, one_group: true, dialect: surfconext") +
	"- {name: wiki, oauth_client_id: wiki, groups: '*', members: true, ids: urn, person_fields: [name, emails, nickname, tags, accounts, organizations]}\n" +
	"- {name: sync, oauth_client_id: sync, groups: '*', any_user: true}\n"

// site is a Bridge with all around it.
type site struct {
	tb         testing.TB
	bridge     *Bridge
	options    Options
	directory  *fakeDirectory
	tokens     *fakeoauth.Server
	sink       *logging.Sink
	log, audit bytes.Buffer
	ready      bool
}

func newSite(tb testing.TB, config string) *site {
	tb.Helper()
	s := &site{tb: tb, directory: newFakeDirectory(), ready: true}
	if strings.Contains(config, "$INTROSPECT") {
		var err error
		if s.tokens, err = fakeoauth.Start("gateway", "oauth-secret"); err != nil {
			tb.Fatal(err)
		}
		tb.Cleanup(s.tokens.Close)
	}
	s.sink = logging.NewSink(&s.audit)
	_, audit := s.sink.Loggers(logging.Config{Audit: true})
	s.options = Options{
		Organization: "example.edu",
		Directory:    s.directory,
		Ready:        func() bool { return s.ready },
		Log:          slog.New(slog.NewJSONHandler(&s.log, &slog.HandlerOptions{Level: slog.LevelDebug})),
		Audit:        audit,
		Metrics:      metrics.New(),
		Guesses:      authn.NewGuesses(),
	}
	s.load(config)
	return s
}

// load replaces the Bridge, as a reload does.
func (s *site) load(config string) {
	s.tb.Helper()
	if s.tokens != nil {
		config = strings.ReplaceAll(config, "$INTROSPECT", s.tokens.IntrospectionURL())
	}
	var file sections
	err := setting.Parse("config.yaml", []byte(config), &file)
	if err != nil {
		s.tb.Fatal(err)
	}
	previous := s.options.Tokens
	s.options.Server, s.options.Tokens, s.options.Clients, s.options.Previous = file.Server, nil, file.Clients, s.bridge
	if file.OAuth != nil {
		s.options.Tokens, err = authn.NewTokens(authn.Options{OAuth: *file.OAuth, Log: s.options.Log, Metrics: s.options.Metrics, Previous: previous})
		if err != nil {
			s.tb.Fatal(err)
		}
	}
	s.bridge = New(s.options)
}

func basicAuth(username, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(username+":"+password))
}

func as(client string) string { return basicAuth(client, clientPassword) }

type claims = map[string]any

// bearer returns the Authorization value of a token for wiki and anna, but for the changes. Nil removes a claim.
func (s *site) bearer(changes claims) string {
	all := claims{"client_id": "wiki", "username": "anna", "scope": "groups members", "org": "ours"}
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == nil })
	return "Bearer " + s.tokens.Issue(all)
}

func newRequest(method, target, authorization string) *http.Request {
	request := httptest.NewRequest(method, target, nil)
	if authorization != "" {
		request.Header.Set("Authorization", authorization)
	}
	return request
}

func (s *site) get(target, authorization string) reply {
	s.tb.Helper()
	return s.do(newRequest(http.MethodGet, target, authorization))
}

// do serves a request, and checks what must hold for every reply.
func (s *site) do(request *http.Request) reply {
	s.tb.Helper()
	r := reply{httptest.NewRecorder(), s.tb, request}
	s.bridge.ServeHTTP(r.ResponseRecorder, request)
	s.sink.Flush()
	for name, want := range map[string]string{"Content-Type": "application/json", "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"} {
		if got := r.Header().Get(name); got != want {
			s.tb.Errorf("%s: %s is %q, want %q", request.RequestURI, name, got, want)
		}
	}
	if request.Method != http.MethodHead && !json.Valid(r.Body.Bytes()) {
		s.tb.Errorf("%s: the body is not JSON: %s", request.RequestURI, r.Body)
	}
	return r
}

type reply struct {
	*httptest.ResponseRecorder
	tb      testing.TB
	request *http.Request
}

func decode[T any](tb testing.TB, text []byte) (value T) {
	tb.Helper()
	if err := json.Unmarshal(text, &value); err != nil {
		tb.Fatalf("%s: %v", text, err)
	}
	return value
}

func (r reply) is(want string) {
	r.tb.Helper()
	if diff := cmp.Diff(decode[any](r.tb, []byte(want)), decode[any](r.tb, r.Body.Bytes())); diff != "" || r.Code != http.StatusOK {
		r.tb.Errorf("%s: status %d (-want +got):\n%s", r.request.RequestURI, r.Code, diff)
	}
}

type envelope struct {
	StartIndex, TotalResults, ItemsPerPage int
	Entry                                  []struct{ ID string }
}

func (r reply) lists(want ...string) envelope {
	r.tb.Helper()
	list := decode[envelope](r.tb, r.Body.Bytes())
	var got []string
	for _, entry := range list.Entry {
		got = append(got, entry.ID)
	}
	if r.Code != http.StatusOK || !slices.Equal(got, want) || list.ItemsPerPage != len(want) {
		r.tb.Errorf("%s: got %d %.300s, want the ids %.300q", r.request.RequestURI, r.Code, r.Body, strings.Join(want, " "))
	}
	return list
}

func (r reply) fails(status int, code string) reply {
	r.tb.Helper()
	if r.Code != status || decode[struct{ Error string }](r.tb, r.Body.Bytes()).Error != code {
		r.tb.Errorf("%.80s: got %d %s, want %d %s", r.request.RequestURI, r.Code, r.Body, status, code)
	}
	return r
}

func (r reply) hasHeader(name string, want ...string) reply {
	r.tb.Helper()
	if got := r.Header().Values(name); !slices.Equal(got, want) {
		r.tb.Errorf("%s: %s is %q, want %q", r.request.RequestURI, name, got, want)
	}
	return r
}

// equals checks that nothing but the request id tells two replies apart.
func (r reply) equals(other reply) {
	r.tb.Helper()
	seen := func(r reply) []any {
		header := r.Header().Clone()
		header.Del("X-Request-Id")
		header.Del("Age") // it moves on with the clock
		return []any{r.Code, header, r.Body.String()}
	}
	if diff := cmp.Diff(seen(r), seen(other)); diff != "" {
		r.tb.Errorf("%s and %s differ:\n%s", r.request.RequestURI, other.request.RequestURI, diff)
	}
}
