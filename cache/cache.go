// Package cache chooses what answers a request: the snapshot, a cached answer,
// a live lookup, or an old answer that stands in for the directory. The whole
// choice is one function, answer, in answer.go.
//
// Everything has one age: that of the start of its lookup or whole read. What
// is kept is what the directory said, never a client's view or a decision.
package cache

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
)

const (
	// sweepEvery is how long an expired answer may go on taking memory.
	sweepEvery = 10 * time.Second
	// tendEvery is how often the snapshot's age, its gauges and its turn are looked at.
	tendEvery = 250 * time.Millisecond
	// saveEvery is how soon a whole read, or a purge from another replica, reaches the snapshot's file.
	saveEvery = 250 * time.Millisecond
	// profileGap is the least time between overlapping lookups of one user.
	profileGap = 50 * time.Millisecond
)

// Options configure a [Cache].
type Options struct {
	Config    Config
	Snapshot  SnapshotConfig
	Directory directory.Reader
	// Timeout bounds one lookup, and PoolSize those that run at once.
	Timeout  time.Duration
	PoolSize int
	Log      *slog.Logger
	Metrics  *metrics.Set
	// Previous passes on its purges and, if its directory has the same
	// fingerprint, its answers and its snapshot. It goes on working.
	Previous *Cache

	redisTimeout time.Duration // tests on slow machines raise it
}

// A Cache answers for one directory. It is safe for concurrent use.
type Cache struct {
	config    Config
	directory directory.Reader
	log       *slog.Logger
	metrics   *metrics.Set

	memory *memory
	redis  *redisTier // nil without one
	// The same text may name different people, depending on whether "_" may stand for "@".
	owners, underscoreOwners *table[owner]
	profiles                 *table[directory.Profile] // by folded id
	lists                    *table[*directory.MemberList]
	purges                   *purges

	profileLookups *lookups[directory.UserRef, directory.Profile]
	listLookups    *lookups[string, *directory.MemberList]

	snapshots SnapshotConfig
	keeper    directory.Keeper // nil without a snapshot, as is refresher
	refresher *refresher
	file      *snapshotFile

	stats        *stats
	staleWarning rate.Sometimes

	stop    context.CancelFunc
	running sync.WaitGroup
}

// New returns a cache, which must be closed. It waits a moment for Redis, and not for the directory.
func New(o Options) (_ *Cache, err error) {
	if o.Snapshot.Use != UseOff && !o.Snapshot.CanAnswer(o.Config, true) {
		o.Log.Info("no snapshot is read, since it could never answer", "use", o.Snapshot.Use, "ttl", o.Config.TTL.String(), "stale_if_error", "0s")
		o.Snapshot.Use = UseOff
	}
	c := &Cache{
		config: o.Config, directory: o.Directory, log: o.Log, metrics: o.Metrics,
		snapshots: o.Snapshot, file: &snapshotFile{},
		memory: newMemory(int64(o.Config.MaxMemory)-o.Config.TokenMemory(), o.keep(), o.Metrics),
		purges: newPurges(), stats: newStats(o.Metrics), staleWarning: rate.Sometimes{Interval: 10 * time.Second},

		profileLookups: newLookups[directory.UserRef, directory.Profile](o, staleAfter, profileGap),
		// Lookups of one list never overlap, since a long one takes much memory.
		listLookups: newLookups[string, *directory.MemberList](o, o.Timeout, o.Timeout),
	}
	if o.Config.Redis == nil {
		o.Metrics.RedisUp.Set(0)
	} else if c.redis, err = newRedisTier(o); err != nil {
		return nil, err
	}
	c.owners, c.underscoreOwners = newTable(c, "owner", weighOwner), newTable(c, "underscore-owner", weighOwner)
	c.profiles, c.lists = newTable(c, "profile", weighProfile), newTable(c, "members", weighList)
	var previousKeeper directory.Keeper
	if previous := o.Previous; previous != nil {
		c.purges, c.stats, c.file = previous.purges, previous.stats, previous.file
		if previous.directory.Fingerprint() == c.directory.Fingerprint() {
			previous.memory.handOver(c.memory)
			previousKeeper = previous.keeper
		}
	}
	if o.Snapshot.Use != UseOff {
		c.keeper = c.directory.NewKeeper(directory.KeeperOptions{
			Follow: o.Snapshot.Use.Follows(), OnlyFollowing: !o.Snapshot.CanAnswer(o.Config, false),
			Every: o.Snapshot.Every, FreshFor: o.Snapshot.dueAfter(o.Config), MaxBytes: int64(o.Snapshot.MaxMemory),
			PurgedAt: func() time.Time { return c.purges.at(everything) }, Discredit: c.discredit, Previous: previousKeeper,
		})
		c.refresher = newRefresher(c, o.Timeout)
	}
	c.file.attach(c)
	c.meterSnapshot()

	ctx, stop := context.WithCancel(context.Background())
	c.stop = stop
	c.running.Go(func() { repeat(ctx, sweepEvery, c.sweep) })
	if c.keeper != nil {
		c.running.Go(func() { defer c.keeper.Close(); c.refresher.run(ctx) })
		c.running.Go(func() { repeat(ctx, tendEvery, c.tendSnapshot) })
	}
	if c.keeper != nil && o.Snapshot.File != "" {
		c.running.Go(func() { repeat(ctx, saveEvery, func() { _ = c.file.update() }) }) // it logs its failures
	}
	if c.redis != nil {
		c.running.Go(func() { c.redis.follow(ctx, c.purges) })
		c.redis.awaitFirstContact()
	}
	return c, nil
}

// keep returns how long an answer is of use: also for as long as an older snapshot could otherwise stand in.
func (o Options) keep() time.Duration {
	fresh := max(o.Config.TTL, o.Config.ttl(unknown))
	if o.Snapshot.Use != UseOff {
		fresh = max(fresh, o.Snapshot.dueAfter(o.Config))
	}
	return fresh + o.Config.StaleIfError
}

// repeat does work, with a pause before each time, until ctx ends.
func repeat(ctx context.Context, pause time.Duration, work func()) {
	for {
		select {
		case <-time.After(pause):
			work()
		case <-ctx.Done():
			return
		}
	}
}

func (c *Cache) sweep() {
	c.meterSnapshot() // without one too, as the generation before may have had the last word
	c.memory.sweep(later(c.purges.at(everything), c.purges.discreditedAt()))
	c.purges.forget(time.Now().Add(-c.memory.keep - purgeMemory))
}

// Status describes what is held at this moment.
func (c *Cache) Status() status.Cache {
	now := status.Cache{
		TTL: c.config.TTL, StaleIfError: c.config.StaleIfError, Snapshot: c.snapshotStatus(),
		MaxBytes: int64(c.config.MaxMemory), Hits: c.stats.hits.Load(), Misses: c.stats.misses.Load(), StaleAnswers: c.stats.stale.Load(),
	}
	now.Entries, now.Bytes = c.memory.usage()
	if c.redis != nil {
		now.Redis = &status.Redis{Address: c.config.Redis.URL.Address(), Healthy: c.redis.usable()}
	}
	return now
}

// Ready reports whether there is something to answer from: the directory, once
// the first whole read has ended or had its time, or in an outage the file or Redis.
func (c *Cache) Ready() bool {
	if c.directory.Answered() {
		return c.refresher == nil || c.refresher.warm.Load()
	}
	s := c.latestSnapshot()
	standsIn := s != nil && c.config.StaleIfError > 0 && !s.ReadAt.Before(c.purges.at(everything))
	return c.directory.Unreachable() && (standsIn || c.redis.usable())
}

// Retire ends the background work, which a successor has taken over. Requests are still answered.
func (c *Cache) Retire() { c.stop() }

// Close retires the cache, saves its snapshot, and lets go of Redis. Lookups under way run to their end.
func (c *Cache) Close() {
	c.stop()
	if c.redis != nil {
		c.redis.close()
	}
	c.running.Wait()
	c.file.close(c)
}
