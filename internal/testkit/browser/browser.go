// Package browser drives Chromium through the console, as an operator with only a keyboard would.
package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	browserlog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const (
	lifeLimit = 8 * time.Minute // a cold start on a slow machine included
	stepLimit = time.Minute
	maxTabs   = 40
)

// Browser is Chromium, which can reach only this machine.
type Browser struct {
	ctx context.Context

	mu         sync.Mutex
	complaints []string
}

// Start starts Debian's chromium.
func Start(t *testing.T) *Browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		t.Fatalf("this test needs Chromium (Debian's package chromium): %v", err)
	}
	// chromedp turns the sandbox off by itself, and only for root.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, cancel := context.WithTimeout(t.Context(), lifeLimit)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	b := &Browser{ctx: ctx}
	if err := chromedp.Listen(ctx, b.notice); err != nil {
		t.Fatalf("starting Chromium: %v", err)
	}
	return b
}

func (b *Browser) notice(event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch event := event.(type) {
	case *browserlog.EventEntryAdded:
		if strings.Contains(event.Entry.Text, "Content Security Policy") {
			b.complaints = append(b.complaints, event.Entry.Text)
		}
	case *network.EventRequestWillBeSent:
		if !strings.Contains(event.Request.URL, "127.0.0.1:") {
			b.complaints = append(b.complaints, "a request for "+event.Request.URL)
		}
	}
}

// TakeComplaints returns the violations of a page's policy, and the requests for anything outside, since the last call.
func (b *Browser) TakeComplaints() (complaints []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	complaints, b.complaints = b.complaints, nil
	return complaints
}

// step runs something in the browser, for a limited time.
func step[T any](t *testing.T, b *Browser, run func(context.Context) (T, error)) T {
	t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, stepLimit)
	defer cancel()
	value, err := run(ctx)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func get[T any](t *testing.T, b *Browser, action chromedp.Action[T]) T {
	t.Helper()
	return step(t, b, func(ctx context.Context) (T, error) { return chromedp.Run(ctx, action) })
}

// SignIn opens a console. From then on the browser sends the password by itself, as after its dialog.
func (b *Browser) SignIn(t *testing.T, console, password string) {
	t.Helper()
	b.Open(t, strings.Replace(console, "//", "//admin:"+password+"@", 1))
	b.Open(t, console)
}

// Open goes to a page, and checks that it shows each of the texts.
func (b *Browser) Open(t *testing.T, url string, texts ...string) {
	t.Helper()
	get(t, b, chromedp.Navigate(url))
	b.expect(t, texts)
}

// Refresh loads the page again.
func (b *Browser) Refresh(t *testing.T) {
	t.Helper()
	get(t, b, chromedp.Reload())
}

// Holds evaluates a condition in the page, whatever its policy.
func (b *Browser) Holds(t *testing.T, condition string) bool {
	t.Helper()
	return get(t, b, chromedp.Evaluate[bool](condition))
}

// Text returns what the page shows.
func (b *Browser) Text(t *testing.T) string {
	t.Helper()
	return get(t, b, chromedp.Evaluate[string](`document.body.innerText`))
}

func (b *Browser) expect(t *testing.T, texts []string) {
	t.Helper()
	shown := b.Text(t)
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			t.Fatalf("the page lacks %q:\n%s", text, shown)
		}
	}
}

// Type presses keys.
func (b *Browser) Type(t *testing.T, keys string) {
	t.Helper()
	get(t, b, chromedp.KeyEvent(keys))
}

// Submit presses Enter, and checks the page that follows.
func (b *Browser) Submit(t *testing.T, status int64, texts ...string) {
	t.Helper()
	response := step(t, b, func(ctx context.Context) (*network.Response, error) {
		return chromedp.RunResponse(ctx, chromedp.KeyEvent(kb.Enter))
	})
	if b.expect(t, texts); response.Status != status {
		t.Fatalf("%s: got %d, want %d", response.URL, response.Status, status)
	}
}

// TabTo presses Tab until the focus is on the control whose label starts so, and checks that the focus shows.
func (b *Browser) TabTo(t *testing.T, label string) {
	t.Helper()
	for range maxTabs {
		b.Type(t, kb.Tab)
		focused := get(t, b, chromedp.Evaluate[string](`(e => e.ariaLabel ?? (e.labels?.[0] ?? e).innerText)(document.activeElement)`))
		if !strings.HasPrefix(focused, label) {
			continue
		}
		if b.Holds(t, `getComputedStyle(document.activeElement).outlineStyle === "none"`) {
			t.Errorf("the focus on %q doesn't show", label)
		}
		return
	}
	t.Fatalf("Tab never reaches %q", label)
}

// Inspect holds the page to the console's rules on a wide, a dark and a narrow screen.
// With -artifacts it leaves a screenshot of each behind.
func (b *Browser) Inspect(t *testing.T, name string) {
	t.Helper()
	for _, look := range []struct {
		scheme, background string
		width              int64
	}{
		{"light", "rgb(244, 245, 248)", 320},
		{"dark", "rgb(16, 20, 27)", 780},
		{"light", "rgb(244, 245, 248)", 1280},
	} {
		name := fmt.Sprintf("%s-%d", name, look.width)
		get(t, b, chromedp.EmulateViewport(look.width, 800))
		step(t, b, func(ctx context.Context) (any, error) {
			return chromedp.Call(ctx, emulation.SetEmulatedMedia,
				emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: look.scheme}}})
		})
		for what, condition := range map[string]string{
			"is styled":                       fmt.Sprintf(`getComputedStyle(document.body).backgroundColor === %q`, look.background),
			"fits the width":                  `document.documentElement.scrollWidth <= document.documentElement.clientWidth`,
			"has no element from a directory": `document.querySelector("main img, script") === null`,
			"labels each of its fields":       `[...document.querySelectorAll("input, select")].every(field => field.labels.length === 1)`,
		} {
			if !b.Holds(t, condition) {
				t.Errorf("%s: it is not true that the page %s", name, what)
			}
		}
		if err := os.WriteFile(filepath.Join(t.ArtifactDir(), name+".png"), get(t, b, chromedp.FullScreenshot(100)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if complaints := b.TakeComplaints(); len(complaints) > 0 {
		t.Errorf("%s: the browser complains: %q", name, complaints)
	}
}
