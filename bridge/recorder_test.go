package bridge

import (
	"bytes"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/logging"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus/testutil"
)

// lineOf returns the one line that has the reply's request id, less the fields that vary.
func lineOf(t *testing.T, log *bytes.Buffer, r reply) object {
	t.Helper()
	var found []object
	for text := range bytes.Lines(log.Bytes()) {
		if line := decode[object](t, text); line["request_id"] == r.Header().Get("X-Request-Id") {
			delete(line, "time")
			delete(line, "request_id")
			found = append(found, line)
		}
	}
	if len(found) != 1 {
		t.Fatalf("got %d lines for %s in:\n%s", len(found), r.request.RequestURI, log)
	}
	return found[0]
}

func TestAuditLine(t *testing.T) {
	s := newSite(t, usualConfig+basicClient("narrow", "groups: staff"))
	s.directory.membersAge = time.Hour
	for r, want := range map[reply]object{
		s.get("/people/@me/STAFF?count=2", s.bearer(claims{"username": "anna@example.edu"})): {
			"client": "wiki", "route": "/people/{user}/{group}", "token_client": "wiki", "token_user": "anna@example.edu",
			"user": "@me", "person": "anna", "group": "STAFF", "status": 200.0, "outcome": "ok", "entries": 2.0, "source": "cache", "stale": true,
		},
		s.get("/groups/anna/Library", as("narrow")): {
			"client": "narrow", "route": "/groups/{user}/{group}", "user": "anna", "person": "anna", "group": "Library", "status": 404.0,
			"outcome": "not_a_member", "reason": "the client's groups patterns hide the group", "entries": 0.0, "source": "cache",
		},
		s.get("/groups/a_b", as("surf")): {
			"client": "surf", "route": "/groups/{user}", "user": "a_b", "status": 404.0,
			"outcome": "invalid_user", "reason": "the id is ambiguous: it fits several people", "entries": 0.0, "source": "cache",
		},
		s.get("/groups/anna", basicAuth("voot", "wrong")): {
			"client": "", "route": "/groups/{user}", "user": "anna", "status": 401.0,
			"outcome": "invalid_client", "reason": "wrong password for client voot", "entries": 0.0,
		},
	} {
		got := lineOf(t, &s.audit, r)
		if _, ok := got["duration_us"].(float64); !ok {
			t.Errorf("no duration in %v", got)
		}
		delete(got, "duration_us")
		want["level"], want["msg"], want["address"] = "INFO", "request", "192.0.2.1"
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	}
}

func TestReasonsAreLoggedWithoutAnAuditLog(t *testing.T) {
	s := newSite(t, usualConfig)
	s.options.Audit = nil
	s.load(usualConfig)
	s.directory.before = func(id string) error {
		if id == "bram" {
			panic("a bug")
		}
		return errDirectoryDown
	}
	for r, want := range map[reply]struct{ level, reason string }{
		s.get("/groups/anna", ""):                                             {"INFO", "no credentials"},
		s.get("/groups/anna", as("voot")):                                     {"WARN", errDirectoryDown.Error()},
		s.get("/groups/bram", as("voot")).fails(500, "internal_server_error"): {"ERROR", "panic: a bug\ngoroutine"},
	} {
		if line := lineOf(t, &s.log, r); line["level"] != want.level || !strings.Contains(line["reason"].(string), want.reason) {
			t.Errorf("got %v, want %v", line, want)
		}
	}
	if inside := s.bridge.load.groups.inside.Load(); inside != 0 {
		t.Errorf("%d requests still count as in flight", inside)
	}
}

func TestNoSecretIsLogged(t *testing.T) {
	s := newSite(t, usualConfig)
	token := s.bearer(nil)
	for _, authorization := range []string{token, as("voot"), "Bearer planted", "planted", basicAuth("planted", "x"), basicAuth("voot", "planted")} {
		s.get("/groups/anna?access_token=planted", authorization)
		s.get("/planted", authorization)
	}
	for _, secret := range []string{"planted", clientPassword, "oauth-secret", token[len("Bearer "):], as("voot")[len("Basic "):]} {
		if all := s.log.String() + s.audit.String(); strings.Contains(all, secret) {
			t.Errorf("%q is in:\n%s", secret, all)
		}
	}
}

func TestRequestsAreCountedByClientRouteAndStatus(t *testing.T) {
	s := newSite(t, usualConfig)
	s.get("/groups/anna", as("voot"))
	s.load(usualConfig)
	s.get("/groups/bram", as("voot"))
	s.get("/people/bram/nothing", as("surf"))
	s.get("/anna", "")
	for labels, want := range map[[3]string]float64{
		{"voot", "/groups/{user}", "200"}: 2, {"surf", "/people/{user}/{group}", "403"}: 1, {"", "none", "404"}: 1,
	} {
		if got := testutil.ToFloat64(s.options.Metrics.Requests.WithLabelValues(labels[:]...)); got != want {
			t.Errorf("%q: got %v, want %v", labels, got, want)
		}
	}
}

type blockedOutput chan struct{}

func (b blockedOutput) Write(text []byte) (int, error) {
	<-b
	return len(text), nil
}

func TestNothingIsAnsweredWhileTheAuditLogIsStalled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config, out := "clients:\n"+basicClient("voot", ""), make(blockedOutput)
		s := newSite(t, config)
		_, s.options.Audit = logging.NewSink(out).Loggers(logging.Config{Audit: true})
		s.load(config)
		s.get("/groups/bram", as("voot")).lists("staff")
		time.Sleep(2 * time.Second)
		for _, path := range []string{"/groups/bram", "/elsewhere"} {
			s.get(path, as("voot")).fails(http.StatusServiceUnavailable, "temporarily_unavailable")
		}
		if s.log.Len() > 0 {
			t.Errorf("the refusals add to the backlog: %s", &s.log)
		}
		close(out)
		synctest.Wait()
		s.get("/groups/bram", as("voot")).lists("staff")
		time.Sleep(time.Second) // for its audit line
	})
}

func TestAuditEntriesNameAllThatWasSent(t *testing.T) {
	s := newSite(t, usualConfig)
	everybody := append([]directory.Member{{Person: &directory.Person{ID: "anna"}}}, manyMembers(1100)...)
	s.directory.lists["staff"] = everybody
	logged := func(r reply, key string) (ids []string, lines int) {
		for text := range bytes.Lines(s.audit.Bytes()) {
			if line := decode[object](t, text); line["msg"] == "entries" && line["request_id"] == r.Header().Get("X-Request-Id") {
				lines++
				for _, id := range line[key].([]any) {
					ids = append(ids, id.(string))
				}
			}
		}
		return ids, lines
	}
	if _, lines := logged(s.get("/people/anna/staff", as("voot")), "people"); lines > 0 {
		t.Error("entries are logged unasked")
	}

	_, s.options.Audit = s.sink.Loggers(logging.Config{Audit: true, AuditEntries: true})
	s.load(usualConfig)
	for _, c := range []struct {
		target, key string
		lines       int
	}{
		{"/people/anna/staff", "people", 3},
		{"/people/anna/staff?startIndex=7&count=2", "people", 1},
		{"/groups/anna", "groups", 1},
		{"/groups/anna/STAFF", "groups", 1},
		{"/groups/anna/missing", "groups", 0},
	} {
		r := s.get(c.target, as("voot"))
		if ids, lines := logged(r, c.key); lines != c.lines || !slices.Equal(ids, EntryIDs(r.Body.Bytes())) {
			t.Errorf("%s: %d lines with %.200q, want %d with what was sent", c.target, lines, ids, c.lines)
		}
	}
}
