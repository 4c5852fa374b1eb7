package app

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"vootbridge/bridge"
	"vootbridge/bridge/admin"
	"vootbridge/bridge/authn"
	"vootbridge/cache"
	"vootbridge/internal/logging"
	"vootbridge/ldapmap"
)

// generation is one config, compiled. It never changes, and a request uses one from start to end.
type generation struct {
	file     *Config
	loadedAt time.Time
	log      *slog.Logger
	audit    *logging.Audit // nil if it is off

	directory *ldapmap.Directory
	cache     *cache.Cache
	tokens    *authn.Tokens // nil without an oauth section
	bridge    *bridge.Bridge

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

	next.directory, err = ldapmap.Open(ldapmap.Options{
		LDAP: file.LDAP, Mapping: file.Mapping, Log: log, Metrics: g.metrics,
	})
	if err != nil {
		return nil, err
	}
	next.cache, err = cache.New(cache.Options{
		Config: file.Cache, Snapshot: file.Snapshot, Directory: next.directory,
		Timeout: file.LDAP.Timeout, PoolSize: file.LDAP.PoolSize, Log: log, Metrics: g.metrics, Previous: previous.cache,
	})
	if err != nil {
		next.directory.Close()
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
			Ready: g.ready, Status: g.status, Explain: next.directory.Explain, Purge: next.cache.Purge,
		})
	}
	return next, nil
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
func (gen *generation) longestRequest() time.Duration {
	return 5*time.Second + 3*gen.file.LDAP.Timeout
}

// retire ends the background work. Requests that are under way go on.
func (gen *generation) retire() {
	gen.stopProbes()
	gen.cache.Retire()
	gen.directory.Retire()
}

func (gen *generation) close() {
	gen.retire()
	gen.cache.Close()
	gen.directory.Close()
}
