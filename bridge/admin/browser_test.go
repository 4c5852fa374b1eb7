//go:build real

package admin

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"vootbridge/internal/testkit"
	"vootbridge/internal/testkit/browser"
)

// TestRealBrowser shows what is hard to bring about on real servers. The rest is in test/console.
func TestRealBrowser(t *testing.T) {
	console := httptest.NewServer(New(newFixture().Options))
	t.Cleanup(console.Close)
	b := browser.Start(t)
	b.SignIn(t, console.URL, password)

	t.Run("pages full of trouble and markup", func(t *testing.T) {
		for name, path := range map[string]string{
			"overview": "/",
			"member":   "/explain?user=anna&group=app-wiki&client=wiki",
			"nobody":   "/explain?user=" + url.QueryEscape(markup),
			"group":    "/groups/staff",
			"changes":  "/changes",
		} {
			b.Open(t, console.URL+path, markup)
			b.Inspect(t, name)
		}
	})

	t.Run("the policy stops a script that got in", func(t *testing.T) {
		b.Open(t, console.URL)
		if b.Holds(t, `document.body.append(Object.assign(document.createElement("script"), {text: "window.ran = true"})), window.ran === true`) {
			t.Error("it ran")
		}
		testkit.Eventually(t, "the browser to report the violation", func() bool { return len(b.TakeComplaints()) > 0 })
	})

	t.Run("another site's form can't purge", func(t *testing.T) {
		other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/cache/purge"><button>Send</button></form>`, console.URL)
		}))
		defer other.Close()
		defer other.CloseClientConnections() // Chromium opens spare ones, which Close would wait for
		b.Open(t, other.URL)
		b.TabTo(t, "Send")
		b.Submit(t, http.StatusForbidden, "cross-origin")
	})
}
