package admin

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"vootbridge/internal/setting"
	"vootbridge/internal/status"
	"vootbridge/internal/testkit"
)

func TestPurge(t *testing.T) {
	for _, c := range []struct {
		line, form string
		status     int
		purged     []string
	}{
		{"POST /cache/purge", "", 200, []string{""}},
		{"POST /cache/purge?user=anna", "", 200, []string{"anna"}},
		{"POST /cache/purge", "user=anna", 200, []string{"anna"}},
		{"POST /purge", "user=+anna+", 303, []string{"anna"}},
		{"POST /cache/purge?user=urn:collab:person:example.edu:jan_guest", "", 200, []string{"jan_guest"}},
		{"POST /cache/purge?user=urn:collab:person:other.edu:anna", "", 400, nil},
		{"POST /cache/purge?user=", "", 400, nil},
		{"POST /cache/purge?usr=anna", "", 400, nil},
		{"POST /cache/purge?user=anna&user=bram", "", 400, nil},
		{"POST /cache/purge?user=100%", "", 400, nil},
		{"POST /cache/purge?user=a%00b", "", 400, nil},
		{"POST /cache/purge", "user=" + strings.Repeat("a", maxFormBytes), 400, nil},
		{"POST /cache/purge?confirmed=yes", "", 400, nil},
		{"GET /purge?outcome=forgotten", "", 303, nil},
		{"GET /cache/purge", "", 405, nil},
	} {
		f := newFixture()
		expect(t, New(f.Options), asAdmin(c.line, c.form), c.status)
		if !slices.Equal(f.purged, c.purged) {
			t.Errorf("%s with %.20q purged %q, want %q", c.line, c.form, f.purged, c.purged)
		}
	}
}

func TestPurgeRefusesABodyThatItWouldNotRead(t *testing.T) {
	r := asAdmin("POST /cache/purge", `{"user": "anna"}`)
	r.Header.Set("Content-Type", "application/json")
	expect(t, New(newFixture().Options), r, 400, "?user=ID")
}

// outcomePage sends the console's form, and returns the request for the page that it leads to.
func outcomePage(t *testing.T, handler http.Handler, form string) *http.Request {
	t.Helper()
	return asAdmin("GET /"+expect(t, handler, asAdmin("POST /purge", form), 303).Header().Get("Location"), "")
}

func TestAPurgeThatFailsSaysSo(t *testing.T) {
	f := newFixture()
	f.purgeError = errors.New("no answer from Redis")
	handler := New(f.Options)
	expect(t, handler, asAdmin("POST /cache/purge", ""), 503, "no answer from Redis")
	expect(t, handler, outcomePage(t, handler, "user=anna"), 503, "The purge failed", "no answer from Redis")
}

func TestANameThatFitsNobodyIsStillPurged(t *testing.T) {
	f := newFixture()
	handler := New(f.Options)
	expect(t, handler, asAdmin("POST /cache/purge?user=anan", ""), 200, "Nobody has the id", "It may mean: anna")
	page := outcomePage(t, handler, "user=Bram+Bakker")
	for range 2 {
		expect(t, handler, page, 200, "Nobody has that id", `value="bbakker"`)
	}
	if want := []string{"anan", "Bram Bakker"}; !slices.Equal(f.purged, want) {
		t.Errorf("purged %q, want %q", f.purged, want)
	}
}

func inOutage(context.Context) status.Gateway {
	return status.Gateway{Directories: []status.Directory{{Servers: make([]status.Server, 1)}}}
}

func TestPurgingEverythingInAnOutageAsksFirst(t *testing.T) {
	f := newFixture()
	f.Status = inOutage
	handler := New(f.Options)
	expect(t, handler, outcomePage(t, handler, ""), 409, "locks everyone out", `name="confirmed"`)
	expect(t, handler, asAdmin("POST /cache/purge?confirmed=false", ""), 409, "locks everyone out")
	if len(f.purged) > 0 {
		t.Fatal("it purged without a yes")
	}
	expect(t, handler, outcomePage(t, handler, "confirmed=true"), 200, "Purged every cached answer")
	expect(t, handler, outcomePage(t, handler, "user=anna"), 200, "get 503")
}

func TestTheCommandReachesOnlyItsOwnListener(t *testing.T) {
	f, authority := newFixture(), testkit.NewAuthority(t)
	f.Status = inOutage
	own, other := keyPair(authority), keyPair(authority)
	certificate, err := own.Load()
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewUnstartedServer(New(f.Options))
	server.TLS, server.Config.ErrorLog = &tls.Config{Certificates: []tls.Certificate{certificate}}, slog.NewLogLogger(slog.DiscardHandler, 0)
	server.StartTLS()
	defer server.Close()
	listen := strings.Replace(server.Listener.Addr().String(), "127.0.0.1", "0.0.0.0", 1)

	for _, c := range []struct {
		config     Config
		user, want string
	}{
		{Config{Password: f.Password, TLS: own}, "anna", "purged"},
		{Config{Password: f.Password, TLS: own}, "a&b", "nobody"},
		{Config{Password: f.Password, TLS: own}, "", "unconfirmed"},
		{Config{Password: setting.NewSecret("old"), TLS: own}, "anna", "401 Unauthorized"},
		{Config{Password: f.Password, TLS: other}, "anna", "not the one in admin.tls.cert_file"},
	} {
		c.config.Listen = listen
		if reply, err := c.config.Purge(t.Context(), c.user, false); !strings.Contains(fmt.Sprint(reply.Outcome, err), c.want) {
			t.Errorf("purging %q: got %q and %v, want %q", c.user, reply.Outcome, err, c.want)
		}
	}
	if want := []string{"anna", "a&b"}; !slices.Equal(f.purged, want) {
		t.Errorf("purged %q, want %q", f.purged, want)
	}
}

func keyPair(authority *testkit.Authority) setting.KeyPair {
	issued := authority.Server("admin.example.edu")
	return setting.KeyPair{CertFile: setting.Path(issued.CertFile), KeyFile: setting.Path(issued.KeyFile)}
}

func TestPurgeFromAnotherOriginIsRefused(t *testing.T) {
	for _, c := range []struct {
		header, value string
		refusal       int
	}{
		{"Sec-Fetch-Site", "cross-site", 403},
		{"Sec-Fetch-Site", "same-site", 403},
		{"Origin", "https://other.example", 403},
		{"Origin", "null", 403},
		{"Sec-Fetch-Site", "same-origin", 0},
		{"Origin", "http://example.com", 0},
	} {
		for line, passed := range map[string]int{"POST /cache/purge": 200, "POST /purge": 303} {
			f, r := newFixture(), asAdmin(line, "")
			r.Header.Set(c.header, c.value)
			expect(t, New(f.Options), r, cmp.Or(c.refusal, passed))
			if purged := len(f.purged) > 0; purged != (c.refusal == 0) {
				t.Errorf("%s with %s: %s: purged is %t", line, c.header, c.value, purged)
			}
		}
	}
}
