// Package cache chooses what answers a request: the snapshot, a cached answer,
// a live lookup, or an old answer that stands in for the directory. The whole
// choice is in answer.go.
//
// That choice is made for each directory by itself, and a [Cache] joins them.
//
// Everything has one age: that of the start of its lookup or whole read. What
// is kept is what the directory said, never a client's view or a decision.
package cache

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
)

const (
	// sweepEvery is how long an expired answer may go on taking memory.
	sweepEvery = 10 * time.Second
	// tendEvery is how often the snapshot's age, its gauges, its changes and its turn are looked at.
	tendEvery = 250 * time.Millisecond
	// saveEvery is how soon a whole read, or a purge from another replica, reaches the snapshot's file.
	saveEvery = 250 * time.Millisecond
	// profileGap is the least time between overlapping lookups of one user.
	profileGap = 50 * time.Millisecond
)

// Options configure a [Cache].
type Options struct {
	Config      Config
	Snapshot    SnapshotConfig
	Directories []Directory
	Log         *slog.Logger
	Metrics     *metrics.Set
	// Previous passes on its purges and changes, and the answers and snapshots of the
	// directories whose fingerprints stay the same. It goes on working.
	Previous *Cache

	redisTimeout time.Duration // tests on slow machines raise it
}

// A Cache answers for all the directories. They share its memory, its Redis and its purges. It is safe for concurrent use.
type Cache struct {
	config      Config
	snapshots   SnapshotConfig
	directories []*directoryCache

	memory  *memory
	redis   *redisTier // nil without one
	purges  *purges
	changes *changeLog

	stop    context.CancelFunc
	running sync.WaitGroup
}

// New returns a cache, which must be closed. It waits a moment for Redis, and not for any directory.
func New(o Options) (_ *Cache, err error) {
	if o.Snapshot.Use != UseOff && !o.Snapshot.CanAnswer(o.Config, true) {
		o.Log.Info("no snapshot is read, since it could never answer", "use", o.Snapshot.Use, "ttl", o.Config.TTL.String(), "stale_if_error", "0s")
		o.Snapshot.Use = UseOff
	}
	previous := cmp.Or(o.Previous, &Cache{purges: newPurges(), changes: newChangeLog()})
	c := &Cache{
		config: o.Config, snapshots: o.Snapshot, purges: previous.purges, changes: previous.changes,
		memory: newMemory(int64(o.Config.MaxMemory)-o.Config.TokenMemory(), o.keep(), o.Metrics),
	}
	if o.Config.Redis == nil {
		o.Metrics.RedisUp.Set(0)
	} else if c.redis, err = newRedisTier(o); err != nil {
		return nil, err
	}
	for _, each := range o.Directories {
		c.directories = append(c.directories, newDirectoryCache(c, each, previous))
	}
	if o.Previous != nil {
		previous.memory.handOver(c.memory)
	}
	for _, former := range previous.directories {
		if c.named(former.Name) == nil {
			former.file.abandon()
		}
	}

	ctx, stop := context.WithCancel(context.Background())
	c.stop = stop
	c.running.Go(func() { repeat(ctx, sweepEvery, c.sweep) })
	c.running.Go(func() { repeat(ctx, tendEvery, c.noteChanges) })
	for _, d := range c.directories {
		d.start(ctx)
	}
	if c.redis != nil {
		c.running.Go(func() { c.redis.follow(ctx, c.purges) })
		c.redis.awaitFirstContact()
	}
	return c, nil
}

// named returns nil if no directory has the name.
func (c *Cache) named(name string) *directoryCache {
	if i := slices.IndexFunc(c.directories, func(d *directoryCache) bool { return d.Name == name }); i >= 0 {
		return c.directories[i]
	}
	return nil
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
	barred := time.Now()
	for _, d := range c.directories {
		d.meterSnapshot() // without one too, as the generation before may have had the last word
		barred = earlier(barred, d.discreditedAt())
	}
	c.memory.sweep(later(c.purges.at(everything), barred))
	c.purges.forget(time.Now().Add(-c.memory.keep - purgeMemory))
}

// Status describes what is held at this moment.
func (c *Cache) Status() status.Cache {
	now := status.Cache{TTL: c.config.TTL, StaleIfError: c.config.StaleIfError, MaxBytes: int64(c.config.MaxMemory)}
	now.Entries, now.Bytes = c.memory.usage()
	for _, d := range c.directories {
		now.Hits += d.stats.hits.Load()
		now.Misses += d.stats.misses.Load()
		now.StaleAnswers += d.stats.stale.Load()
	}
	if c.redis != nil {
		now.Redis = &status.Redis{Address: c.config.Redis.URL.Address(), Healthy: c.redis.usable()}
	}
	return now
}

// SnapshotStatus describes the snapshot of the directory with that name. It is nil if the gateway keeps none.
func (c *Cache) SnapshotStatus(name string) *status.Snapshot { return c.named(name).snapshotStatus() }

// Ready reports whether there is something to answer from, for every directory.
func (c *Cache) Ready() bool {
	return !slices.ContainsFunc(c.directories, func(d *directoryCache) bool { return !d.isReady() })
}

// Retire ends the background work, which a successor has taken over. Requests are still answered.
func (c *Cache) Retire() { c.stop() }

// Close retires the cache, saves its snapshots, and lets go of Redis. Lookups under way run to their end.
func (c *Cache) Close() {
	c.stop()
	if c.redis != nil {
		c.redis.close()
	}
	c.running.Wait()
	for _, d := range c.directories {
		d.file.close(d)
	}
}
