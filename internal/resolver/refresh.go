package resolver

import (
	"context"
	"errors"
	"log/slog"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"vootbridge/cache"
	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
)

const (
	firstRetry, slowestRetry = 500 * time.Millisecond, 10 * time.Second
	// afterPurge is the least time from a purge of everything to the reading
	// that replaces the barred snapshot. The directory is busy with misses at first.
	afterPurge    = 10 * time.Second
	progressEvery = 5 * time.Second
	// minStall is the least time without progress after which a reading is given up.
	minStall = 2 * time.Minute
)

var errStalled = errors.New("the reading made no progress")

// A refresher reads snapshots, and knows how long each one serves.
type refresher struct {
	SnapshotConfig
	cache      CacheConfig
	stallAfter time.Duration
	take       SnapshotFunc
	snapshots  *snapshots
	store      *cache.Store
	log        *slog.Logger
	metrics    *metrics.Set
	lastError  atomic.Pointer[error]
}

func newRefresher(o Options, s *snapshots, store *cache.Store) *refresher {
	if o.Snapshot.Use == UseOutage && o.Cache.StaleIfError == 0 {
		o.Log.Warn("the snapshot will never answer: snapshot.use is outage, and cache.stale_if_error is 0")
	}
	return &refresher{
		SnapshotConfig: *o.Snapshot, cache: o.Cache, stallAfter: max(minStall, 3*o.Timeout),
		take: o.TakeSnapshot, snapshots: s, store: store, log: o.Log, metrics: o.Metrics,
	}
}

// view returns the snapshot in use. f may be nil.
func (f *refresher) view() view {
	if f == nil {
		return view{}
	}
	held := f.snapshots.held.Load()
	if held == nil {
		return view{}
	}
	due := held.readAt.Add(f.Every)
	d := dates{readAt: held.readAt, loadedAt: held.readAt, usableUntil: due.Add(f.cache.StaleIfError)}
	if f.Use == UseAlways {
		d.freshUntil = due.Add(2*held.loadTime + min(f.Every/4, 10*time.Second))
		d.usableUntil = later(d.usableUntil, d.freshUntil)
	}
	return view{held, d}
}

// run reads snapshots until ctx ends.
func (f *refresher) run(ctx context.Context) {
	var notBefore time.Time
	for retry := firstRetry; f.awaitTurn(ctx, notBefore); {
		began := time.Now()
		err := f.read(ctx)
		if ctx.Err() != nil {
			return
		}
		f.lastError.Store(&err)
		// Even if a reading takes longer than the interval, the directory gets a rest.
		rest := min(f.Every/10, afterPurge)
		if err == nil {
			retry = firstRetry
		} else {
			// A reading that fails late, as a capped one does, costs the directory more.
			rest = min(f.Every, max(retry, min(time.Since(began), time.Minute)))
			retry = min(2*retry, slowestRetry)
			f.metrics.SnapshotFailures.Inc()
			f.log.Warn("reading the snapshot failed", "error", err, "previous_kept", f.snapshots.held.Load() != nil, "retry_in", rest.String())
		}
		notBefore = time.Now().Add(rest)
	}
}

// awaitTurn waits until the next snapshot is due, and reports false if ctx
// ends first. It looks each second, since a purge may come from any replica.
func (f *refresher) awaitTurn(ctx context.Context, notBefore time.Time) bool {
	// Each turn comes up to a tenth early, so replicas that start together drift apart.
	jitter := rand.Float64() //nolint:gosec // it only spreads load
	for {
		f.dropExpired()
		due := notBefore
		if held := f.snapshots.held.Load(); held != nil {
			next := held.readAt.Add(f.Every - time.Duration(jitter*float64(f.Every/10)))
			if purge := f.store.PurgedAt(""); held.readAt.Before(purge) {
				next = earlier(next, purge.Add(afterPurge+time.Duration(jitter*float64(afterPurge))))
			}
			due = later(due, next)
		}
		wait := time.Until(due)
		if wait <= 0 {
			return ctx.Err() == nil
		}
		select {
		case <-time.After(min(wait, time.Second)):
		case <-ctx.Done():
			return false
		}
	}
}

// dropExpired frees a snapshot that no longer answers, once no fact that it overrules could answer either.
func (f *refresher) dropExpired() {
	v := f.view()
	needed := later(v.usableUntil, v.readAt.Add(keepFor(f.cache, nil)))
	if v.held != nil && time.Now().After(needed) && f.snapshots.held.CompareAndSwap(v.held, nil) {
		meterSnapshot(f.metrics, nil)
		f.log.Warn("the snapshot is too old and was dropped", "read_at", v.readAt)
	}
}

func (f *refresher) read(ctx context.Context) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(f.stallAfter, func() { cancel(errStalled) })
	defer watchdog.Stop()

	reading := f.snapshots.beginReading()
	notes := rate.Sometimes{Interval: progressEvery}
	read, err := f.take(ctx, func(entries int) {
		watchdog.Reset(f.stallAfter)
		notes.Do(func() { f.log.Info("reading the snapshot", "entries", entries) })
	})
	if err != nil || ctx.Err() != nil {
		f.snapshots.endReading(reading, nil)
		if cause := context.Cause(ctx); cause != nil {
			return cause
		}
		return err
	}
	f.snapshots.endReading(reading, read)
	meterSnapshot(f.metrics, f.snapshots.held.Load())
	people, groups := read.Size()
	f.log.Info("snapshot loaded", "people", people, "groups", groups, "took", time.Since(reading.began).Round(time.Millisecond).String())
	return nil
}

func (f *refresher) status() *status.Snapshot {
	state := &status.Snapshot{Use: string(f.Use), Every: f.Every}
	if held := f.snapshots.held.Load(); held != nil {
		state.ReadAt, state.LoadTime = held.readAt, held.loadTime
		state.People, state.Groups = held.Size()
	}
	if err := f.lastError.Load(); err != nil && *err != nil {
		state.LastError = (*err).Error()
	}
	return state
}

// meterSnapshot sets the snapshot's gauges, to 0 if held is nil.
func meterSnapshot(m *metrics.Set, held *heldSnapshot) {
	var readAt, loadTime float64
	var people, groups int
	if held != nil {
		readAt, loadTime = float64(held.readAt.UnixMilli())/1000, held.loadTime.Seconds()
		people, groups = held.Size()
	}
	m.SnapshotReadAt.Set(readAt)
	m.SnapshotLoadSeconds.Set(loadTime)
	m.SnapshotEntries.WithLabelValues("people").Set(float64(people))
	m.SnapshotEntries.WithLabelValues("groups").Set(float64(groups))
}
