//go:build real

package admin

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	browserlog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"vootbridge/internal/testkit"
)

const (
	browserLimit = 5 * time.Minute // its whole life, a cold start on a slow machine included
	stepLimit    = time.Minute
)

// browser is Chromium, signed in to a console.
type browser struct {
	ctx     context.Context
	console string

	mu         sync.Mutex
	complaints []string // policy violations, and requests that leave the console
}

func startBrowser(t *testing.T, console string) *browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatalf("this test needs Chromium (Debian's package chromium): %v", err)
	}
	// chromedp turns the sandbox off by itself, and only for root.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, cancel := context.WithTimeout(t.Context(), browserLimit)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	b := &browser{ctx: ctx, console: console}
	if err := chromedp.Listen(ctx, b.notice); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	// From here on the browser sends the password by itself, as after its dialog.
	b.do(t, chromedp.Navigate(strings.Replace(console, "//", "//admin:"+password+"@", 1)))
	return b
}

func (b *browser) notice(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch event := event.(type) {
	case *browserlog.EventEntryAdded:
		if strings.Contains(event.Entry.Text, "Content Security Policy") {
			b.complaints = append(b.complaints, event.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		if !strings.Contains(event.Request.URL, strings.TrimPrefix(b.console, "http://")) {
			b.complaints = append(b.complaints, "a request for "+event.Request.URL)
		}
	}
}

func (b *browser) takeComplaints() (complaints []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	complaints, b.complaints = b.complaints, nil
	return complaints
}

// step runs something in the browser, for a limited time.
func step[T any](t *testing.T, b *browser, run func(context.Context) (T, error)) T {
	t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepLimit)
	defer cancel()
	value, err := run(ctx)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func get[T any](t *testing.T, b *browser, action chromedp.Action[T]) T {
	t.Helper()
	return step(t, b, func(ctx context.Context) (T, error) { return chromedp.Run(ctx, action) })
}

func (b *browser) do(t *testing.T, actions ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	get(t, b, chromedp.Steps(actions...))
}

// submit presses Enter, and waits for the page that follows.
func (b *browser) submit(t *testing.T, status int64, text string) {
	t.Helper()
	response := step(t, b, func(ctx context.Context) (*network.Response, error) {
		return chromedp.RunResponse(ctx, chromedp.KeyEvent(kb.Enter))
	})
	if shown := get(t, b, chromedp.Evaluate[string](`document.body.innerText`)); response.Status != status || !strings.Contains(shown, text) {
		t.Fatalf("got %d, want %d with %q in:\n%s", response.Status, status, text, shown)
	}
}

// tabTo presses Tab until the focus is on the control with that label, and checks that it shows.
func (b *browser) tabTo(t *testing.T, label string) {
	t.Helper()
	for range 20 {
		b.do(t, chromedp.KeyEvent(kb.Tab))
		focused := get(t, b, chromedp.Evaluate[string](`(e => (e.labels?.[0] ?? e).innerText)(document.activeElement)`))
		if !strings.HasPrefix(focused, label) {
			continue
		}
		if get(t, b, chromedp.Evaluate[string](`getComputedStyle(document.activeElement).outlineStyle`)) == "none" {
			t.Errorf("the focus on %q doesn't show", label)
		}
		return
	}
	t.Fatalf("Tab never reaches %q", label)
}

// TestRealBrowser leaves screenshots behind when run with -artifacts.
func TestRealBrowser(t *testing.T) {
	f := newFixture()
	server := httptest.NewServer(New(f.Options))
	t.Cleanup(server.Close)
	b := startBrowser(t, server.URL)

	t.Run("pages", func(t *testing.T) { checkPages(t, b) })
	t.Run("keyboard", func(t *testing.T) { checkKeyboard(t, b, f) })
	if complaints := b.takeComplaints(); len(complaints) > 0 {
		t.Errorf("the browser complains: %q", complaints)
	}

	t.Run("the policy stops a script that got in", func(t *testing.T) {
		b.do(t, chromedp.Navigate(b.console))
		ran := get(t, b, chromedp.Evaluate[bool](
			`document.body.append(Object.assign(document.createElement("script"), {text: "window.ran = true"})), window.ran === true`))
		if ran {
			t.Error("it ran")
		}
		testkit.Eventually(t, "the browser to report the violation", func() bool { return len(b.takeComplaints()) > 0 })
	})

	t.Run("another site's form can't purge", func(t *testing.T) {
		other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/cache/purge"><button>Send</button></form>`, b.console)
		}))
		defer other.Close()
		defer other.CloseClientConnections() // Chromium opens spare ones, which Close would wait for
		b.do(t, chromedp.Navigate(other.URL))
		b.tabTo(t, "Send")
		b.submit(t, http.StatusForbidden, "cross-origin")
	})
}

func checkPages(t *testing.T, b *browser) {
	t.Helper()
	pages := map[string]string{
		"overview": "/",
		"member":   "/explain?user=anna&group=app-wiki&client=wiki",
		"nobody":   "/explain?user=" + url.QueryEscape(markup),
	}
	for _, look := range []struct {
		scheme, background string
		width              int64
	}{
		{"light", "rgb(244, 245, 248)", 1280},
		{"dark", "rgb(16, 20, 27)", 780},
		{"light", "rgb(244, 245, 248)", 320},
	} {
		b.do(t, chromedp.EmulateViewport(look.width, 800))
		step(t, b, func(ctx context.Context) (any, error) {
			return chromedp.Call(ctx, emulation.SetEmulatedMedia,
				emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.scheme}}})
		})
		for name, path := range pages {
			name = fmt.Sprintf("%s-%s-%d", name, look.scheme, look.width)
			b.do(t, chromedp.Navigate(b.console+path))
			for what, holds := range map[string]string{
				"is styled":                 fmt.Sprintf(`getComputedStyle(document.body).backgroundColor === %q`, look.background),
				"fits the width":            `document.documentElement.scrollWidth <= document.documentElement.clientWidth`,
				"shows markup as text":      fmt.Sprintf(`document.body.innerText.includes(%q)`, markup),
				"has no element from it":    `document.querySelector("main img, script") === null`,
				"labels each of its fields": `[...document.querySelectorAll("input, select")].every(field => field.labels.length === 1)`,
			} {
				if !get(t, b, chromedp.Evaluate[bool](holds)) {
					t.Errorf("%s: it is not true that the page %s", name, what)
				}
			}
			if err := os.WriteFile(filepath.Join(t.ArtifactDir(), name+".png"), get(t, b, chromedp.FullScreenshot(100)), 0o600); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func checkKeyboard(t *testing.T, b *browser, f *fixture) {
	t.Helper()
	b.do(t, chromedp.Navigate(b.console))
	b.tabTo(t, "Skip to content")
	b.tabTo(t, "User")
	b.do(t, chromedp.KeyEvent("anna"))
	b.tabTo(t, "As seen by")
	b.do(t, chromedp.KeyEvent("w"))
	b.tabTo(t, "Explain")
	b.submit(t, http.StatusOK, "What wiki would get")
	b.tabTo(t, "app-wiki")
	b.submit(t, http.StatusOK, "A member of app-wiki")

	b.tabTo(t, "Overview")
	b.submit(t, http.StatusOK, "Purge the cache")
	b.tabTo(t, "User to purge")
	b.do(t, chromedp.KeyEvent("anna"))
	b.submit(t, http.StatusOK, `Purged the cached answers about "anna"`)

	b.tabTo(t, "Back to the overview")
	b.submit(t, http.StatusOK, "Purge the cache")
	b.tabTo(t, "Purge everything")
	b.do(t, chromedp.KeyEvent(kb.Enter))
	b.tabTo(t, "Yes, purge")
	b.submit(t, http.StatusOK, "Purged every cached answer")

	if got := f.purges(); !slices.Equal(got, []string{"anna", ""}) {
		t.Errorf("purged %q, want anna and then everything", got)
	}
}
