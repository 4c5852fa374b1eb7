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
)

const (
	firstRetry, slowestRetry = 500 * time.Millisecond, 10 * time.Second
	// Whole reads out of turn come ever more slowly, within these bounds, while they keep being wanted.
	firstHaste, slowestHaste = 50 * time.Millisecond, 5 * time.Second
	// everyAfterPurge replaces snapshot.every while a purge bars some of the snapshot.
	everyAfterPurge = 30 * time.Second
	// warmUp is the longest that readiness waits for the first whole read.
	warmUp        = 30 * time.Second
	progressEvery = 5 * time.Second
	// minStall is the least time without progress after which a whole read is given up.
	minStall = 2 * time.Minute
)

var errStalled = errors.New("the read made no progress")

// A refresher says when a directory's keeper makes a whole read.
type refresher struct {
	of         *directoryCache
	every      time.Duration
	stallAfter time.Duration

	readAt       time.Time // when the last whole read that succeeded began
	retry, haste time.Duration

	warm      atomic.Bool // a whole read has ended or had its time, since the directory first answered
	lastError atomic.Pointer[error]
}

func newRefresher(d *directoryCache, timeout time.Duration) *refresher {
	r := &refresher{of: d, every: d.cache.snapshots.Every, stallAfter: max(minStall, 3*timeout), retry: firstRetry}
	if s := d.latestSnapshot(); s != nil && !s.Restored {
		r.readAt = s.ReadAt
		r.warm.Store(true)
	}
	r.lastError.Store(new(error))
	return r
}

func (r *refresher) run(ctx context.Context) {
	for notBefore := time.Now(); r.awaitTurn(ctx, notBefore); {
		began := time.Now()
		err := r.read(ctx)
		if ctx.Err() != nil {
			return
		}
		if previous := *r.lastError.Swap(&err); err != nil {
			notBefore = time.Now().Add(r.noteFailure(err, previous, time.Since(began)))
		} else {
			notBefore = time.Now().Add(r.noteSuccess(began))
		}
	}
}

// noteSuccess returns the least pause before the next read. Even if a read takes longer than the interval, the directory gets one.
func (r *refresher) noteSuccess(began time.Time) time.Duration {
	if began.Sub(r.readAt) > slowestRetry {
		r.haste = 0
	}
	r.readAt, r.retry, r.haste = began, firstRetry, min(max(2*r.haste, firstHaste), slowestHaste)
	return min(r.every/10, slowestRetry, max(r.haste, time.Since(began)))
}

// noteFailure returns the pause before the next try. It logs a cause once, however often that repeats.
func (r *refresher) noteFailure(err, previous error, took time.Duration) time.Duration {
	d := r.of
	d.metrics.SnapshotFailures.Inc()
	if errors.Is(err, directory.ErrNoWholeRead) {
		if !errors.Is(previous, directory.ErrNoWholeRead) {
			d.log.Warn("the directory can't be read whole, so live lookups answer", "error", err, "retry_every", r.every.String())
		}
		return r.every
	}
	// A read that fails late has cost the directory more.
	pause := min(r.every, max(r.retry, min(took, time.Minute)))
	r.retry = min(2*r.retry, slowestRetry)
	if previous == nil || previous.Error() != err.Error() {
		d.log.Warn("reading the snapshot failed", "error", err, "previous_kept", d.latestSnapshot() != nil, "retry_in", pause.String())
	}
	return pause
}

// awaitTurn waits until the next read is due, and reports false if ctx ends first.
// It keeps looking, since a purge may come from any replica, and a feed may break.
func (r *refresher) awaitTurn(ctx context.Context, notBefore time.Time) bool {
	d := r.of
	// Each turn comes up to a tenth early, so replicas that start together drift apart.
	every := r.every - rand.N(r.every/10) //nolint:gosec // it only spreads load
	for wasDown := d.reader.Unreachable(); ; {
		due := r.readAt.Add(every)
		switch {
		case d.keeper.WantsRefresh():
			due = time.Now()
		case r.readAt.Before(d.cache.purges.latest()):
			due = r.readAt.Add(min(every, everyAfterPurge))
		}
		if wasDown && !d.reader.Unreachable() && !errors.Is(*r.lastError.Load(), directory.ErrNoWholeRead) {
			notBefore = time.Now()
		}
		if due = later(due, notBefore); !due.After(time.Now()) {
			return ctx.Err() == nil
		}
		select {
		case <-time.After(min(time.Until(due), tendEvery)):
		case <-ctx.Done():
			return false
		}
	}
}

func (r *refresher) read(ctx context.Context) error {
	d := r.of
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(r.stallAfter, func() { cancel(errStalled) })
	defer watchdog.Stop()
	defer time.AfterFunc(warmUp, func() { r.warm.Store(true) }).Stop()
	defer func() { r.warm.CompareAndSwap(false, d.reader.Answered()) }()

	progress := rate.Sometimes{Interval: progressEvery}
	progress.Do(func() {}) // a quick read needs no such line
	err := d.keeper.Refresh(ctx, func(entries int) {
		watchdog.Reset(r.stallAfter)
		progress.Do(func() { d.log.Info("reading the snapshot", "entries", entries) })
	})
	if err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	if s := d.latestSnapshot(); s != nil {
		people, groups := s.Size()
		d.log.Info("snapshot loaded", "people", people, "groups", groups, "took", s.LoadTime.Round(time.Millisecond).String())
	}
	d.meterSnapshot()
	d.cache.noteChanges() // at once, or those in the first moments would have nothing to be compared with
	return nil
}
