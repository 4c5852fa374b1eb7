package app

import (
	"fmt"
	"log/slog"
	"time"

	"vootbridge/bridge"
	"vootbridge/bridge/admin"
	"vootbridge/bridge/authn"
	"vootbridge/internal/resolver"
	"vootbridge/ldapmap"
)

// generation is one config, compiled. It never changes, and a request uses one from start to end.
type generation struct {
	file     *Config
	loadedAt time.Time
	log      *slog.Logger

	directory *ldapmap.Directory
	resolver  *resolver.Resolver
	tokens    *authn.Tokens // nil without an oauth section
	bridge    *bridge.Bridge

	public, admin site
}

// compile builds a generation that inherits what is still valid in previous,
// which is nil at the start. If it fails, previous goes on as it was.
func (g *Gateway) compile(file *Config, previous *generation) (_ *generation, err error) {
	if previous == nil {
		previous = &generation{}
	}
	log, audit := g.sink.Loggers(file.Log)
	next := &generation{file: file, loadedAt: time.Now(), log: log}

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
		LDAP: file.LDAP, Mapping: file.Mapping, ShareFor: file.Cache.ShareFor(), Log: log, Metrics: g.metrics,
	})
	if err != nil {
		return nil, err
	}
	next.resolver, err = resolver.New(resolver.Options{
		Cache: file.Cache, Snapshot: file.Snapshot, Directory: next.directory, TakeSnapshot: resolver.SnapshotsOf(next.directory.Snapshot),
		Timeout: file.LDAP.Timeout, Log: log, Metrics: g.metrics, Previous: previous.resolver,
	})
	if err != nil {
		next.directory.Close()
		return nil, err
	}
	next.bridge = bridge.New(bridge.Options{
		Organization: file.Organization, Server: file.Server, Clients: file.Clients,
		Tokens: next.tokens, Guesses: g.guesses, Directory: next.resolver, Ready: g.ready,
		Log: log, Audit: audit, Metrics: g.metrics, Previous: previous.bridge,
	})

	next.public.handler = next.bridge
	if file.Admin != nil {
		next.admin.handler = admin.New(admin.Options{
			Password: file.Admin.Password, Guesses: g.guesses, Organization: file.Organization, Clients: file.Clients, Log: log, Metrics: g.metrics,
			Ready: g.ready, Status: g.status, Explain: next.directory.Explain, Purge: next.resolver.Purge,
		})
	}
	return next, nil
}

// longestRequest bounds the work for one request: a token check, then the
// token's user, the user asked about and a member list, one after the other.
func (gen *generation) longestRequest() time.Duration {
	return 5*time.Second + 3*gen.file.LDAP.Timeout
}

func (gen *generation) close() {
	gen.resolver.Close()
	gen.directory.Close()
}
