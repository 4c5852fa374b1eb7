package app

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"vootbridge/bridge"
	"vootbridge/bridge/admin"
	"vootbridge/bridge/authn"
	"vootbridge/cache"
	"vootbridge/internal/logging"
	"vootbridge/internal/metrics"
	"vootbridge/ldapmap"
)

// generation is one config, compiled. It never changes, and a request uses one from start to end.
type generation struct {
	file     *Config
	loadedAt time.Time
	log      *slog.Logger
	audit    *logging.Audit // nil if it is off

	directories ldapmap.Directories
	meters      []*metrics.Directory // of each
	cache       *cache.Cache
	tokens      *authn.Tokens // nil without an oauth section
	bridge      *bridge.Bridge

	public, admin site

	stopProbes func() // of the token server
}

// compile builds a generation that inherits what is still valid in previous,
// which is nil at the start. If it fails, previous goes on as it was.
func (g *Gateway) compile(file *Config, previous *generation) (_ *generation, err error) {
	if previous == nil {
		previous = &generation{}
	}
	log, audit := g.sink.Loggers(file.Log)
	next := &generation{file: file, loadedAt: time.Now(), log: log, audit: audit}

	if next.public.certificate, err = loadCertificate(file.Server.TLS, "server", log, g.metrics); err != nil {
		return nil, err
	}
	if file.Admin != nil {
		if next.admin.certificate, err = loadCertificate(file.Admin.TLS, "admin", log, g.metrics); err != nil {
			return nil, err
		}
	}

	if file.OAuth != nil {
		next.tokens, err = authn.NewTokens(authn.Options{
			OAuth: *file.OAuth, Memory: file.Cache.TokenMemory(), Log: log, Metrics: g.metrics, Previous: previous.tokens,
		})
		if err != nil {
			return nil, fmt.Errorf("oauth: %w", err)
		}
	}

	opened, err := next.openDirectories(previous)
	if err == nil {
		next.cache, err = cache.New(cache.Options{
			Config: file.Cache, Snapshot: file.Snapshot, Directories: opened, Log: log, Metrics: g.metrics, Previous: previous.cache,
		})
	}
	if err != nil {
		next.directories.Close()
		return nil, err
	}
	next.bridge = bridge.New(bridge.Options{
		Organization: file.Organization, Server: file.Server, Clients: file.Clients,
		Tokens: next.tokens, Guesses: g.guesses, Directory: next.cache, Ready: g.ready,
		Log: log, Audit: audit, Metrics: g.metrics, Previous: previous.bridge,
	})

	next.stopProbes = watch(next.tokens)

	next.public.handler = next.bridge
	if file.Admin != nil {
		next.admin.handler = admin.New(admin.Options{
			Password: file.Admin.Password, Guesses: g.guesses, Organization: file.Organization, Clients: file.Clients, Log: log, Metrics: g.metrics,
			Ready: g.ready, Status: g.status, Live: next.directories, Cache: next.cache, Previewer: next.bridge,
		})
	}
	return next, nil
}

func (gen *generation) openDirectories(previous *generation) (opened []cache.Directory, _ error) {
	for _, config := range gen.file.Directories {
		log, meter := gen.log, metrics.NewDirectory(config.Name)
		if config.Name != "" {
			log = log.With("directory", config.Name)
		}
		if i := previous.placeOf(config.Name); i >= 0 {
			meter = previous.meters[i]
		}
		dir, err := ldapmap.Open(config, log, meter)
		if err != nil {
			return nil, config.Label().Wrap(err)
		}
		gen.directories, gen.meters = append(gen.directories, dir), append(gen.meters, meter)
		opened = append(opened, cache.Directory{
			Label: dir.Label, Reader: dir, Timeout: config.LDAP.Timeout, PoolSize: config.LDAP.PoolSize, Log: log, Metrics: meter,
		})
	}
	return opened, nil
}

// placeOf returns that of the directory with a name, or -1.
func (gen *generation) placeOf(name string) int {
	return slices.IndexFunc(gen.directories, func(d *ldapmap.Directory) bool { return d.Name == name })
}

// watch probes the token server, if there is one, until stop is called.
func watch(tokens *authn.Tokens) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	if tokens != nil {
		watching.Go(func() { tokens.Watch(ctx) })
	}
	return func() { cancel(); watching.Wait() }
}

// longestRequest bounds the work for one request: a token check, then the
// token's user, the user asked about and a member list, one after the other.
// Each of those may take a second round, in the other directories.
func (gen *generation) longestRequest() time.Duration {
	var timeout time.Duration
	for _, config := range gen.file.Directories {
		timeout = max(timeout, config.LDAP.Timeout)
	}
	return 5*time.Second + 3*timeout*time.Duration(min(2, len(gen.directories)))
}

// retire ends the background work. Requests that are under way go on.
func (gen *generation) retire() {
	gen.stopProbes()
	gen.cache.Retire()
	for _, d := range gen.directories {
		d.Retire()
	}
}

func (gen *generation) close() {
	gen.retire()
	gen.cache.Close()
	gen.directories.Close()
}
