// Package app reads the config file and runs it: it wires the parts together,
// listens, and handles reloading and draining.
package app

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"vootbridge/bridge/authn"
	"vootbridge/internal/directory"
	"vootbridge/internal/logging"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
	"vootbridge/ldapmap"
)

// drainLimit is how long requests under way may take to finish. With the
// linger before it, it stays within the 30 s that Kubernetes allows.
const drainLimit = 15 * time.Second

// Gateway is a running gateway. Reload and Stop must not be called concurrently.
type Gateway struct {
	version string
	sink    *logging.Sink
	metrics *metrics.Set
	guesses *authn.Guesses

	public *listener
	admin  *listener // nil unless configured at the start
	failed chan error

	current     atomic.Pointer[generation]
	reloadError atomic.Pointer[string]
	wasReady    atomic.Bool
	draining    atomic.Bool

	stopped  chan struct{}
	retiring sync.WaitGroup
}

// Start listens and serves, whether or not the directory is up.
func Start(file *Config, sink *logging.Sink, version string) (*Gateway, error) {
	g := &Gateway{
		version: version, sink: sink, metrics: metrics.New(), guesses: authn.NewGuesses(),
		failed: make(chan error, 2), stopped: make(chan struct{}),
	}
	g.metrics.BuildInfo.WithLabelValues(version).Set(1)

	first, err := g.compile(file, nil)
	if err != nil {
		return nil, err
	}
	g.install(first)
	if err := g.listen(first); err != nil {
		first.close()
		return nil, err
	}

	g.public.serve(g.failed)
	first.log.Info("serving", "url", g.URL()+file.Server.BasePath, "version", version)
	if g.admin != nil {
		g.admin.serve(g.failed)
		first.log.Info("serving the admin listener", "url", g.AdminURL())
	}
	return g, nil
}

func (g *Gateway) listen(first *generation) (err error) {
	g.public, err = listen("server", publicAddress(first.file), maxPublicConnections, first, func() *site { return &g.current.Load().public })
	if err != nil || first.file.Admin == nil {
		return err
	}
	g.admin, err = listen("admin", adminAddress(first.file), maxAdminConnections, first, func() *site { return &g.current.Load().admin })
	if err != nil {
		return errors.Join(err, g.public.socket.Close())
	}
	return nil
}

// URL is where VOOT clients connect, less the base path.
func (g *Gateway) URL() string { return g.public.url() }

// AdminURL is the address of the admin listener, which must be configured.
func (g *Gateway) AdminURL() string { return g.admin.url() }

// Failed delivers the error of a listener that has stopped by itself.
func (g *Gateway) Failed() <-chan error { return g.failed }

// Stop drains the gateway. For the time of linger it fails /readyz and still
// answers, so that a load balancer can turn away before connections are refused.
func (g *Gateway) Stop(linger time.Duration) {
	g.log().Info("draining")
	g.draining.Store(true)
	time.Sleep(linger)

	ctx, cancel := context.WithTimeout(context.Background(), drainLimit)
	defer cancel()
	// The admin listener goes last, so that the draining can be watched.
	for _, each := range []*listener{g.public, g.admin} {
		if each != nil && !each.drain(ctx) {
			g.log().Warn("cut off requests that did not finish in time", "limit", drainLimit.String())
		}
	}

	close(g.stopped)
	g.retiring.Wait()
	g.current.Load().close()
	g.log().Info("stopped")
}

// WasReady reports whether there has ever been something to answer from.
func (g *Gateway) WasReady() bool {
	if g.current.Load().cache.Ready() {
		g.wasReady.Store(true)
	}
	return g.wasReady.Load()
}

// ready stays true through an outage: every replica would fail together, and
// taking them all out of service would take their stale answers with them.
func (g *Gateway) ready() bool {
	return g.WasReady() && !g.draining.Load() && !g.current.Load().audit.Stalled(time.Now())
}

func (g *Gateway) status(ctx context.Context) status.Gateway {
	now := g.current.Load()
	state := status.Gateway{Version: g.version, LoadedAt: now.loadedAt, Cache: now.cache.Status()}
	state.Directories = make([]status.Directory, len(now.directories))
	_ = directory.SideBySide(now.directories, func(i int, d *ldapmap.Directory) error {
		state.Directories[i] = d.Status(ctx)
		state.Directories[i].Snapshot = now.cache.SnapshotStatus(d.Name)
		return nil
	})
	if now.tokens != nil {
		state.TokenServer = new(now.tokens.Health())
	}
	if text := g.reloadError.Load(); text != nil {
		state.ReloadError = *text
	}
	return state
}

func (g *Gateway) log() *slog.Logger { return g.current.Load().log }

// site is what one listener serves in one generation.
type site struct {
	handler     http.Handler
	certificate *certificate // nil without TLS
}
