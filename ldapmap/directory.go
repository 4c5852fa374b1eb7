package ldapmap

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/keeper"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/snapshot"
)

// Directory is a [directory.Reader] for an LDAP directory. Its lookups are the
// resolver's, and its health and its end the pool's. It is safe for concurrent use.
type Directory struct {
	*live.Resolver
	*pool.Pool
	directory.Label
	fingerprint string
	log         *slog.Logger
	metrics     *metrics.Directory
	failed      atomic.Pointer[directory.UserRef] // in the last lookup; nil if that succeeded
}

// Open returns at once, whether or not a server can be reached. The config must have been validated.
func Open(config Config, log *slog.Logger, m *metrics.Directory) (*Directory, error) {
	fingerprint, err := fingerprintOf(config.LDAP, config.Mapping)
	if err != nil {
		return nil, fmt.Errorf("taking the mapping's fingerprint: %w", err)
	}
	connections, err := pool.New(config.LDAP, log, m)
	if err != nil {
		return nil, err
	}
	resolver := live.NewResolver(live.Options{
		Pool:        connections,
		Mapping:     config.Mapping,
		Anomalies:   membership.NewAnomalyLog(log, m),
		Timeout:     config.LDAP.Timeout,
		Concurrency: max(1, config.LDAP.PoolSize/4),
	})
	return &Directory{Resolver: resolver, Pool: connections, Label: config.Label(), fingerprint: fingerprint, log: log, metrics: m}, nil
}

// OpenQuietly is [Open] for the tools, whose results say more than a log would.
func OpenQuietly(config Config) (*Directory, error) {
	return Open(config, slog.New(slog.DiscardHandler), metrics.NewDirectory(""))
}

// NewKeeper returns the keeper of the directory's snapshot, which must be closed.
func (d *Directory) NewKeeper(options directory.KeeperOptions) directory.Keeper {
	return keeper.New(d.Resolver, options, d.log, d.metrics)
}

// Snapshot reads the whole mapped directory once, and fails unless it gets all of it.
// progress, unless nil, is told after each page how many entries are read.
func (d *Directory) Snapshot(ctx context.Context, progress func(entries int)) (directory.Snapshot, error) {
	records, err := snapshot.Read(ctx, d.Resolver, snapshot.ReadOptions{Progress: progress})
	if err != nil {
		return nil, err
	}
	read := records.Snapshot()
	read.LogAnomalies()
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
