package keeper

import (
	"context"
	"time"

	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/snapshot"
)

// A replica that is being refilled, or an account that has lost its rights, answers
// "success, nothing found". This file holds each server to a sample of the snapshot.

const (
	// maxSampleTime is the most that a sample may add to the first lookup on a server.
	maxSampleTime = time.Second
	// maxBusySilence is how long a server may pause its feed in the midst of many removals.
	maxBusySilence = 5 * time.Second
)

func (k *Keeper) takeSample(ctx context.Context, line *pool.Line, of *snapshot.Snapshot) (snapshot.Lack, error) {
	lookup, err := k.resolver.NewLookup(ctx, k.resolver.SearcherOn(line))
	if err != nil {
		return snapshot.Lack{}, err
	}
	return of.Sample(ctx, lookup)
}

// trySample tries a sample on the server that the snapshot has just come from. Where
// that fails, as when access rules allow reading but no searching, samples prove nothing.
func (k *Keeper) trySample(ctx context.Context, line *pool.Line, read *snapshot.Snapshot) bool {
	began := time.Now()
	lack, err := k.takeSample(ctx, line, read)
	took := time.Since(began)
	if err == nil && !lack.IsMost() && took < maxSampleTime {
		return true
	}
	if h := k.held.Load(); h == nil || h.canSample {
		k.log.Warn("searches for a sample of the snapshot fail or are slow, so only a whole read will show a server that has lost its data",
			"server", line.URL(), "took", took.Round(time.Millisecond).String(), "missing", lack.String(), "error", err,
			"advice", "index the people's id and the groups' member attribute, and let the bind account search by them")
	}
	return false
}

// sample is the pool's [pool.Sampler].
func (k *Keeper) sample(ctx context.Context, line *pool.Line) (conclusive bool) {
	url, began, h := line.URL(), time.Now(), k.held.Load()
	if h == nil || !h.canSample {
		k.noteSample(url, snapshot.Lack{})
		return false
	}
	lack, err := k.takeSample(ctx, line, h.snapshot())
	if err != nil {
		return false
	}
	if isMarked := k.noteSample(url, lack); isMarked || !lack.IsMost() {
		return true
	}

	// The removals may be on their way through the feed.
	if !k.awaitHeartbeat(ctx, began) && k.isAnnouncing(url) {
		return false
	}
	if later := k.held.Load(); later != nil && later.Snapshot != h.Snapshot {
		if lack, err = k.takeSample(ctx, line, later.snapshot()); err != nil {
			return false
		}
	}
	if lack.IsMost() && !k.startAfresh(url) {
		k.markIncomplete(url, mark{lack: lack})
	}
	return true
}

func (k *Keeper) noteSample(url string, lack snapshot.Lack) (isMarked bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if m := k.marks[url]; m != nil {
		m.sample = &lack
	}
	return k.marks[url] != nil
}

// awaitHeartbeat waits a moment for the snapshot to become current as of that time, and reports whether it has.
func (k *Keeper) awaitHeartbeat(ctx context.Context, at time.Time) bool {
	for k.liveSession() != nil && time.Since(at) < lapse && ctx.Err() == nil {
		if h := k.held.Load(); h != nil && h.Heartbeat.After(at) {
			return true
		}
		time.Sleep(minPause)
	}
	return false
}

// isAnnouncing reports whether the snapshot has yet to catch up with a server that is still heard from.
func (k *Keeper) isAnnouncing(url string) bool {
	s := k.liveSession()
	return s != nil && s.line.URL() == url && s.line.Silence() < maxBusySilence || k.wasFlooded(url)
}
