package cache

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
)

const (
	firstRetry, slowestRetry = 500 * time.Millisecond, 10 * time.Second
	// everyAfterPurge replaces snapshot.every while a purge bars some of the snapshot.
	everyAfterPurge = 30 * time.Second
	// warmUp is the longest that readiness waits for the first whole read.
	warmUp        = 30 * time.Second
	progressEvery = 5 * time.Second
	// minStall is the least time without progress after which a whole read is given up.
	minStall = 2 * time.Minute
)

var errStalled = errors.New("the read made no progress")

// A refresher replaces a cache's snapshot by a whole read, again and again.
type refresher struct {
	SnapshotConfig
	cache      *Cache
	stallAfter time.Duration
	metrics    *metrics.Set

	warm      atomic.Bool // a whole read has ended or had its time, since the directory first answered
	lastError atomic.Pointer[error]
}

func newRefresher(c *Cache, o Options) *refresher {
	r := &refresher{SnapshotConfig: *o.Snapshot, cache: c, stallAfter: max(minStall, 3*o.Timeout), metrics: o.Metrics}
	r.warm.Store(c.snapshot.Load() != nil)
	r.lastError.Store(new(error))
	return r
}

func (r *refresher) run(ctx context.Context) {
	var pause time.Duration
	for retry := firstRetry; r.awaitTurn(ctx, time.Now().Add(pause)); {
		began := time.Now()
		err := r.read(ctx)
		if ctx.Err() != nil {
			return
		}
		switch previous := *r.lastError.Swap(&err); {
		case err == nil:
			// Even if a read takes longer than the interval, the directory gets a pause.
			pause, retry = min(r.Every/10, slowestRetry), firstRetry
			continue
		case !errors.Is(err, directory.ErrTooLarge):
			// A read that fails late has cost the directory more.
			pause, retry = min(r.Every, max(retry, min(time.Since(began), time.Minute))), min(2*retry, slowestRetry)
			r.cache.log.Warn("reading the snapshot failed", "error", err, "previous_kept", r.cache.snapshot.Load() != nil, "retry_in", pause.String())
		case !errors.Is(previous, directory.ErrTooLarge):
			r.cache.log.Warn("the directory can't be read whole, so live lookups answer", "error", err, "retry_every", r.Every.String())
			fallthrough
		default:
			pause = r.Every
		}
		r.metrics.SnapshotFailures.Inc()
	}
}

// awaitTurn waits until the next read is due, and reports false if ctx ends
// first. It looks each second, since a purge may come from any replica.
func (r *refresher) awaitTurn(ctx context.Context, notBefore time.Time) bool {
	c := r.cache
	// Each turn comes up to a tenth early, so replicas that start together drift apart.
	early := rand.N(r.Every / 10) //nolint:gosec // it only spreads load
	for {
		due := notBefore
		switch s := c.snapshot.Load(); {
		case s == nil:
		case c.standbySnapshot() == nil && c.freshSnapshot(time.Now()) == nil:
			r.replace(nil)
			c.log.Warn("the snapshot is too old and was dropped", "read_at", s.readAt)
		case s.readAt.Before(c.purges.latest()):
			due = later(due, s.readAt.Add(min(r.Every-early, everyAfterPurge)))
		default:
			due = later(due, s.readAt.Add(r.Every-early))
		}
		if !due.After(time.Now()) {
			return ctx.Err() == nil
		}
		select {
		case <-time.After(min(time.Until(due), time.Second)):
		case <-ctx.Done():
			return false
		}
	}
}

func (r *refresher) read(ctx context.Context) error {
	c, began := r.cache, time.Now()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(r.stallAfter, func() { cancel(errStalled) })
	defer watchdog.Stop()
	defer time.AfterFunc(warmUp, func() { r.warm.Store(true) }).Stop()
	defer func() { r.warm.CompareAndSwap(false, c.directory.Answered()) }()

	progress := rate.Sometimes{Interval: progressEvery}
	read, err := c.directory.Snapshot(ctx, func(entries int) {
		watchdog.Reset(r.stallAfter)
		progress.Do(func() { c.log.Info("reading the snapshot", "entries", entries) })
	})
	if err := cmp.Or(context.Cause(ctx), err); err != nil {
		return err
	}
	r.replace(&snapshot{read, began, time.Since(began)})
	people, groups := read.Size()
	c.log.Info("snapshot loaded", "people", people, "groups", groups, "took", time.Since(began).Round(time.Millisecond).String())
	return nil
}

func (r *refresher) replace(s *snapshot) {
	r.cache.snapshot.Store(s)
	meterSnapshot(r.metrics, s)
}

func (r *refresher) status() *status.Snapshot {
	now := &status.Snapshot{Use: string(r.Use), Every: r.Every}
	if s := r.cache.snapshot.Load(); s != nil {
		now.ReadAt, now.LoadTime = s.readAt, s.loadTime
		now.People, now.Groups = s.Size()
	}
	if err := *r.lastError.Load(); err != nil {
		now.LastError = err.Error()
	}
	return now
}
