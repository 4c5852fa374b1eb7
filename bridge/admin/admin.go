// Package admin serves the admin listener: metrics and health for anyone who
// can reach it, and behind a password the cache purge and the console.
package admin

import (
	"context"
	"errors"
	"io"
	"iter"
	"log/slog"
	"math"
	"net/http"
	"net/netip"
	"strconv"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"vootbridge/bridge"
	"vootbridge/bridge/authn"
	"vootbridge/internal/directory"
	"vootbridge/internal/escape"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/status"
)

const (
	username = "admin"
	// maxLookingUp keeps the console's pages from crowding logins out of the directory's connections and the processors.
	maxLookingUp = 4
	maxFormBytes = 16 << 10
)

// Options is what [New] needs. Without a Password, only Metrics and Ready are used.
type Options struct {
	Password     setting.Secret
	Guesses      *authn.Guesses
	Organization string
	Clients      bridge.Clients
	Metrics      *metrics.Set
	Log          *slog.Logger
	Ready        func() bool
	Status       func(context.Context) status.Gateway
	Live         Live
	Cache        Cache
	Previewer    Previewer
}

// Live asks the directories themselves.
type Live interface {
	// Explain records a lookup of a user. The group id may be empty.
	Explain(ctx context.Context, who directory.UserRef, groupID string) (status.Explanation, error)
	// Outline returns nil if there is no such group, published or not.
	Outline(ctx context.Context, groupID string) (*directory.Outline, error)
	// SimilarPeople and SomeGroups give what to suggest where there is no snapshot.
	SimilarPeople(ctx context.Context, text string) []*directory.Person
	SomeGroups(ctx context.Context) []*directory.Group
}

// Cache is what the gateway holds of the directories.
type Cache interface {
	// Purge bars the cached answers about a user, or all of them if user is empty.
	Purge(ctx context.Context, user string) (status.Purge, error)
	Snapshots() (directory.Answer[directory.Snapshots], error)
	// People yields everybody in a snapshot or a cached answer.
	People() iter.Seq[*directory.Person]
	Changes() status.Changes
}

// Previewer says what a client would get: at this moment, and if the user had another profile.
type Previewer interface {
	Preview(context.Context, bridge.Call) bridge.Preview
	PreviewWith(context.Context, bridge.Call, directory.Profile) bridge.Preview
}

// console holds the handlers that are behind the password.
type console struct {
	Options
	passwords *authn.Passwords
	lookingUp chan struct{}
	purges    *lru.Cache[string, PurgeReply] // those from the console's forms, by a random key
}

// New returns the handler of the admin listener.
func New(options Options) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(options.Metrics, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { writeText(w, http.StatusOK, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if options.Ready() {
			writeText(w, http.StatusOK, "ready")
		} else {
			writeText(w, http.StatusServiceUnavailable, "not ready")
		}
	})

	purges, _ := lru.New[string, PurgeReply](maxPurgeReplies) // it fails only for a size of 0
	c := &console{
		Options:   options,
		passwords: authn.NewPasswords(map[string][]setting.Secret{username: {options.Password}}, options.Guesses),
		lookingUp: make(chan struct{}, maxLookingUp),
		purges:    purges,
	}
	// Links and redirects are relative, so that a proxy can serve the pages under any path.
	mux.Handle("GET /{$}", c.requireAdmin(c.showOverview))
	mux.Handle("GET /explain", c.requireAdmin(c.limited(c.showExplanation)))
	mux.Handle("GET /groups", c.requireAdmin(c.limited(c.showGroups)))
	mux.Handle("GET /groups/{id...}", c.requireAdmin(c.limited(c.showGroup)))
	mux.Handle("GET /changes", c.requireAdmin(c.showChanges))
	mux.Handle("GET /purge", c.requireAdmin(c.showPurge))
	mux.Handle("GET /console.css", c.requireAdmin(asset("console.css")))
	mux.Handle("GET /icon.svg", c.requireAdmin(asset("icon.svg")))
	mux.Handle("POST /purge", c.requireAdmin(c.purgeFromForm))
	mux.Handle("POST /cache/purge", c.requireAdmin(c.purgeFromScript))

	// A browser sends a Basic password along with any site's form. curl names no origin, and passes.
	return withSafetyHeaders(http.NewCrossOriginProtection().Handler(mux))
}

// requireAdmin lets only the admin through.
func (c *console) requireAdmin(next http.HandlerFunc) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.Password.IsZero() {
			writeText(w, http.StatusNotFound, "The console and purge are off: set admin.password to turn them on.")
			return
		}
		name, password, given := r.BasicAuth()
		peer, _ := netip.ParseAddrPort(r.RemoteAddr)
		err := c.passwords.Check(name, password, peer.Addr())
		if throttled, ok := errors.AsType[authn.ThrottledError](err); ok {
			w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(throttled.RetryAfter.Seconds()))))
			writeText(w, http.StatusTooManyRequests, "There were too many wrong passwords from this address. Try again in a minute.")
			return
		}
		if err != nil {
			if given {
				c.Log.Warn("wrong admin password", "address", r.RemoteAddr)
			}
			w.Header().Set("WWW-Authenticate", `Basic realm="vootbridge admin", charset="UTF-8"`)
			writeText(w, http.StatusUnauthorized, `Sign in as "admin", with admin.password.`)
			return
		}
		r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
		next(w, r)
	})
}

// limited is for the pages that look things up.
func (c *console) limited(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case c.lookingUp <- struct{}{}:
			defer func() { <-c.lookingUp }()
			next(w, r)
		default:
			writeText(w, http.StatusServiceUnavailable, "The console is making too many lookups at once. Try again in a moment.")
		}
	}
}

// contentPolicy allows no script at all, and nothing from another origin.
const contentPolicy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

func withSafetyHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Cache-Control", "no-store")
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		// With no-referrer, a browser would send the console's own forms with "Origin: null".
		header.Set("Referrer-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		next.ServeHTTP(w, r)
	})
}

// writeText answers with one line of plain text.
func writeText(w http.ResponseWriter, statusCode int, line string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.WriteHeader(statusCode)
	_, _ = io.WriteString(w, escape.Visible(line)+"\n") // a client that has left needs no reply
}
