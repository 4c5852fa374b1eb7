package admin

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
)

// asAdmin makes a request from a line such as "GET /", signed in.
func asAdmin(line, form string) *http.Request {
	method, target, _ := strings.Cut(line, " ")
	r := httptest.NewRequest(method, target, strings.NewReader(form))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	r.SetBasicAuth("admin", password)
	return r
}

// expect serves a request, and checks the reply's status and that it has each of the texts.
func expect(t *testing.T, handler http.Handler, r *http.Request, status int, texts ...string) *httptest.ResponseRecorder {
	t.Helper()
	reply := httptest.NewRecorder()
	handler.ServeHTTP(reply, r)
	if reply.Code != status {
		t.Errorf("%s %s: status %d, want %d: %.200s", r.Method, r.URL, reply.Code, status, reply.Body)
	}
	for _, text := range texts {
		if !strings.Contains(reply.Body.String(), text) {
			t.Errorf("%s %s: the reply lacks %q", r.Method, r.URL, text)
		}
	}
	return reply
}

func TestMonitoringNeedsNoPassword(t *testing.T) {
	f, ready := newFixture(), false
	f.Ready = func() bool { return ready }
	handler := New(f.Options)
	get := func(path string) *http.Request { return httptest.NewRequest(http.MethodGet, path, nil) }

	f.Metrics.Show(metrics.NewDirectory(""))
	expect(t, handler, get("/metrics"), 200, "vootbridge_stale_answers_total 0", "vootbridge_cache_bytes 0")
	expect(t, handler, get("/healthz"), 200)
	expect(t, handler, get("/readyz"), 503)
	ready = true
	expect(t, handler, get("/readyz"), 200)
}

func TestGuessingAtAShortPasswordIsThrottled(t *testing.T) {
	f := newFixture()
	f.Password = setting.NewSecret("short")
	handler := New(f.Options)
	with := func(password, address string) *http.Request {
		r := asAdmin("GET /", "")
		r.SetBasicAuth("admin", password)
		r.RemoteAddr = address
		return r
	}
	for range 10 {
		expect(t, handler, with("guess", "192.0.2.1:1000"), 401)
	}
	if reply := expect(t, handler, with("short", "192.0.2.1:2000"), 429); reply.Header().Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	expect(t, handler, with("short", "192.0.2.2:1000"), 200)
}

func TestEverythingElseNeedsThePassword(t *testing.T) {
	f := newFixture()
	on := New(f.Options)
	f.Password = setting.Secret{}
	off := New(f.Options)

	for _, line := range []string{
		"GET /", "GET /explain?user=anna", "GET /groups", "GET /groups/staff", "GET /changes", "GET /purge",
		"GET /console.css", "GET /icon.svg", "POST /purge", "POST /cache/purge",
	} {
		for _, credentials := range [][2]string{{"admin", ""}, {"admin", "planted-guess"}, {"root", password}} {
			r := asAdmin(line, "")
			r.SetBasicAuth(credentials[0], credentials[1])
			if reply := expect(t, on, r, 401); !strings.HasPrefix(reply.Header().Get("WWW-Authenticate"), "Basic ") {
				t.Errorf("%s: no challenge", line)
			}
			expect(t, off, r, 404, "admin.password")
		}
	}
	if len(f.asked) > 0 || len(f.purged) > 0 {
		t.Errorf("explained %v and purged %q for a stranger", f.asked, f.purged)
	}
	if log := f.log.String(); !strings.Contains(log, "wrong admin password") || strings.Contains(log, "planted") {
		t.Errorf("want wrong passwords noted and none shown, got:\n%s", log)
	}
}
