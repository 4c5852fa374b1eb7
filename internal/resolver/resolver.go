// Package resolver chooses what answers a request: a fresh fact, a live lookup,
// the snapshot, or a stale fact. Nothing else makes that choice.
//
// It keeps three kinds of fact: the person that a spelling names, a person's
// profile, and a group's members. Names are apart from profiles, so what is
// learned under one spelling holds under all. Whichever fact is newest wins,
// between tiers and between a profile and a member list.
package resolver

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"vootbridge/cache"
	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
)

// Past these, a request gets a stale fact or [directory.ErrOverloaded].
const (
	maxProfileLoads = 2048
	maxListLoads    = 256
)

// Directory is where facts are read.
type Directory interface {
	// Profile uses nothing that was read before notBefore. Nobody is a value, not an error.
	Profile(ctx context.Context, who directory.UserRef, notBefore time.Time) (directory.Fact[directory.Profile], error)
	Members(ctx context.Context, groupID string) (directory.Fact[[]directory.Member], error)
	// Fingerprint differs between any two directories or mappings whose facts may differ.
	Fingerprint() string
}

// Options configure a [Resolver].
type Options struct {
	Cache     CacheConfig
	Snapshot  *SnapshotConfig // nil for none
	Directory Directory
	// TakeSnapshot is needed only with Snapshot.
	TakeSnapshot SnapshotFunc
	// Timeout bounds one lookup.
	Timeout time.Duration
	Log     *slog.Logger
	Metrics *metrics.Set
	// Previous, if its directory has the same fingerprint, shares its facts,
	// purges and snapshot with the new resolver. Each is closed on its own.
	Previous *Resolver

	redisTimeout time.Duration // tests on slow machines raise it
}

// A Resolver answers questions about the directory. It is safe for concurrent use.
type Resolver struct {
	config      CacheConfig
	directory   Directory
	fingerprint string
	log         *slog.Logger

	store *cache.Store
	tables
	profileLoads *cache.Loader[directory.UserRef, *lookup]
	listLoads    *cache.Loader[string, *list]
	snapshots    *snapshots
	refresher    *refresher // nil without a snapshot

	tally      *tally
	staleNotes rate.Sometimes

	stop    context.CancelFunc
	running sync.WaitGroup
}

// New returns a resolver, which must be closed. It does not wait for the directory.
func New(o Options) (*Resolver, error) {
	r := &Resolver{
		config: o.Cache, directory: o.Directory, fingerprint: o.Directory.Fingerprint(), log: o.Log,
		profileLoads: cache.NewLoader[directory.UserRef, *lookup](maxProfileLoads, o.Timeout),
		listLoads:    cache.NewLoader[string, *list](maxListLoads, o.Timeout),
		snapshots:    &snapshots{}, tally: newTally(o.Metrics),
		staleNotes: rate.Sometimes{Interval: 10 * time.Second},
	}
	options := cache.Options{
		MaxBytes: int64(o.Cache.MaxMemory) - o.Cache.TokenMemory(),
		Keep:     keepFor(o.Cache, o.Snapshot), KeepNegative: o.Cache.negativeTTL(),
		Redis: o.Cache.Redis, RedisTimeout: o.redisTimeout, Log: o.Log,
		Namespace: fmt.Sprintf("%d:%s", factFormat, r.fingerprint),
		Meters: cache.Meters{
			Bytes: o.Metrics.CacheBytes, Evictions: o.Metrics.CacheEvictions,
			RedisUp: o.Metrics.RedisUp, RedisErrors: o.Metrics.RedisErrors,
		},
	}
	if previous := o.Previous; previous != nil {
		options.Previous, r.tally = previous.store, previous.tally
		if previous.fingerprint == r.fingerprint && o.Snapshot != nil {
			r.snapshots = previous.snapshots
		}
	}
	var err error
	if r.store, err = cache.Open(options); err != nil {
		return nil, err
	}
	r.tables = newTables(r.store, r.snapshots)

	ctx, stop := context.WithCancel(context.Background())
	r.stop = stop
	meterSnapshot(o.Metrics, r.snapshots.held.Load())
	if o.Snapshot != nil {
		r.refresher = newRefresher(o, r.snapshots, r.store)
		r.running.Go(func() { r.refresher.run(ctx) })
	}
	return r, nil
}

// keepFor returns how long a fact is of use. With a snapshot, that is as long
// as a snapshot that it has overtaken might otherwise answer.
func keepFor(c CacheConfig, snapshot *SnapshotConfig) time.Duration {
	fresh := max(c.TTL, c.negativeTTL())
	if snapshot != nil {
		fresh = max(fresh, snapshot.Every)
	}
	return fresh + c.StaleIfError
}

// Ready is false only while the first snapshot is awaited.
func (r *Resolver) Ready() bool { return r.refresher == nil || r.snapshots.everHeld.Load() }

// Status describes what is held at this moment.
func (r *Resolver) Status() status.Cache {
	stats := r.store.Stats()
	state := status.Cache{
		Entries: stats.Entries, Bytes: stats.Bytes, MaxBytes: int64(r.config.MaxMemory),
		Hits: r.tally.hits.Load(), Misses: r.tally.misses.Load(), StaleAnswers: r.tally.stale.Load(),
	}
	if r.config.Redis != nil {
		state.Redis = &status.Redis{Address: r.config.Redis.URL.Address(), Healthy: stats.RedisWell}
	}
	if r.refresher != nil {
		state.Snapshot = r.refresher.status()
	}
	return state
}

// Retire stops reading snapshots, since a successor has taken over. Requests are still answered.
func (r *Resolver) Retire() { r.stop() }

// Close ends the background work. Lookups in flight run to their end.
func (r *Resolver) Close() {
	r.stop()
	r.running.Wait()
	r.store.Close()
}
