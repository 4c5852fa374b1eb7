package ldapmap

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/snapshot"
)

// Options are what a Directory is made from. LDAP and Mapping must have been validated.
type Options struct {
	LDAP    LDAP
	Mapping Mapping
	Log     *slog.Logger
	Metrics *metrics.Set
}

// Directory is a [directory.Reader] for an LDAP directory. Its lookups are the
// resolver's, and its health and its end the pool's. It is safe for concurrent use.
type Directory struct {
	*live.Resolver
	*pool.Pool
	fingerprint string
}

// Open returns at once, whether or not a server can be reached.
func Open(options Options) (*Directory, error) {
	identity, err := json.Marshal([]any{options.Mapping, options.LDAP.URLs, options.LDAP.BindDN})
	if err != nil {
		return nil, fmt.Errorf("taking the mapping's fingerprint: %w", err)
	}
	fingerprint := sha256.Sum256(identity)

	connections, err := pool.New(options.LDAP, options.Log, options.Metrics)
	if err != nil {
		return nil, err
	}
	resolver := live.NewResolver(live.Options{
		Pool:        connections,
		Rules:       membership.Compile(options.Mapping),
		Anomalies:   membership.NewAnomalyLog(options.Log, options.Metrics),
		Timeout:     options.LDAP.Timeout,
		Concurrency: max(1, options.LDAP.PoolSize/4),
	})
	return &Directory{Resolver: resolver, Pool: connections, fingerprint: hex.EncodeToString(fingerprint[:16])}, nil
}

// Snapshot reads the whole mapped directory, and fails unless it gets all of it.
// progress, unless nil, is told after each page how many entries are read.
func (d *Directory) Snapshot(ctx context.Context, progress func(entries int)) (directory.Snapshot, error) {
	read, err := snapshot.Read(ctx, d.Resolver, progress)
	switch {
	case errors.Is(err, pool.ErrTooMany):
		return nil, fmt.Errorf("%w: %w", directory.ErrTooLarge, err)
	case err != nil:
		return nil, err
	}
	return read, nil
}

// Census reads a snapshot, and reports what is in it and what looks wrong.
func (d *Directory) Census(ctx context.Context, progress func(entries int)) (directory.Snapshot, status.Census, error) {
	read, census, err := snapshot.Census(ctx, d.Resolver, progress)
	if err != nil {
		return nil, census, err
	}
	return read, census, nil
}

// Fingerprint is a hash of the mapping, the URLs and the bind DN. Directories
// that share it give the same answers.
func (d *Directory) Fingerprint() string { return d.fingerprint }
