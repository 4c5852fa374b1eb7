package keeper

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/snapshot"
)

// A replica that is being refilled, or an account that has lost its rights, answers
// "success, nothing found". This file holds each server to the snapshot.

const (
	// maxSampleTime is the most that a sample may add to the first lookup on a connection.
	maxSampleTime = time.Second
	// A whole read with at most clearingLack percent missing clears a mark. One is
	// made once a sample finds at most promisingLack missing.
	clearingLack, promisingLack = 5, 15
	firstAuditPause             = 2 * time.Second
	watchEvery                  = 250 * time.Millisecond
)

// A mark is what is known of an incomplete server.
type mark struct {
	cause     string
	promising bool      // by its last sample
	auditedAt time.Time // when it was last read whole
	pause     time.Duration
}

func (k *Keeper) takeSample(ctx context.Context, line *pool.Line, of *snapshot.Snapshot) (snapshot.Lack, error) {
	lookup, err := k.resolver.NewLookup(ctx, k.resolver.SearcherOn(line))
	if err != nil {
		return snapshot.Lack{}, err
	}
	return of.Sample(ctx, lookup)
}

// canSample tries a sample on the server that the snapshot has just come from. Where
// that fails, as when access rules allow reading but no searching, samples prove nothing.
func (k *Keeper) canSample(ctx context.Context, line *pool.Line, read *snapshot.Snapshot) bool {
	began := time.Now()
	lack, err := k.takeSample(ctx, line, read)
	took := time.Since(began)
	if err == nil && !lack.IsMost() && took < maxSampleTime {
		return true
	}
	if h := k.held.Load(); h == nil || !h.unsampled {
		k.log.Warn("searches for a sample of the snapshot fail or are slow, so only a whole read will show a server that has lost its data",
			"server", line.URL(), "took", took.Round(time.Millisecond).String(), "missing", lack.String(), "error", err,
			"advice", "index the people's id and the groups' member attribute, and let the bind account search by them")
	}
	return false
}

// sample is the pool's [pool.Sampler].
func (k *Keeper) sample(ctx context.Context, line *pool.Line) (conclusive bool) {
	url, began, h := line.URL(), time.Now(), k.held.Load()
	if h == nil || h.unsampled {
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
	if !k.awaitHeartbeat(ctx, began) && k.isAnnouncing(url, began) {
		return false
	}
	if later := k.held.Load(); later != nil && later.Snapshot != h.Snapshot {
		if lack, err = k.takeSample(ctx, line, later.snapshot()); err != nil {
			return false
		}
	}
	if lack.IsMost() {
		k.markIncomplete(url, lack)
	}
	return true
}

func (k *Keeper) noteSample(url string, lack snapshot.Lack) (isMarked bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if m := k.marks[url]; m != nil {
		m.promising = lack.IsWithin(promisingLack)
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
func (k *Keeper) isAnnouncing(url string, since time.Time) bool {
	s := k.liveSession()
	return s != nil && s.line.URL() == url && s.line.Silence() < time.Since(since) || k.wasFlooded(url)
}

// markIncomplete has a server passed over, and reports true. If that would
// leave nothing to answer from, it gives up the snapshot instead.
func (k *Keeper) markIncomplete(url string, lack snapshot.Lack) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.startAfresh(url) {
		return false
	}
	if k.marks[url] != nil {
		return true
	}
	cause := fmt.Sprintf("it lacks about %s", lack)
	// The first whole read is due at once, in case a sample has misjudged a tree that was rearranged.
	k.marks[url] = &mark{cause: cause, pause: firstAuditPause}
	lastUsed := k.resolver.Pool.MarkIncomplete(url, cause)
	k.log.Error("directory server is incomplete and is passed over", "server", url, "cause", cause,
		"advice", "refill it, or restore the bind account's rights; if the removals are meant, purge everything")
	if k.session != nil && k.session.line.URL() == url {
		k.session.end(errClosed)
	}
	if h := k.held.Load(); h == nil || lastUsed.After(h.CurrentAt()) {
		k.options.Discredit()
	}
	return true
}

// startAfresh believes the servers again, and reports true, if the snapshot can't
// stand in and no server but the suspect is healthy. It needs mu.
func (k *Keeper) startAfresh(suspect string) bool {
	if h := k.held.Load(); h != nil && !h.ReadAt.Before(k.options.PurgedAt()) {
		return false
	}
	if slices.ContainsFunc(k.resolver.Pool.Health(), func(s status.Server) bool { return s.Healthy && s.URL != suspect }) {
		return false
	}
	k.log.Warn("the directory is believed as it now is: no server has the snapshot's data, and the snapshot is purged or too old")
	if k.session != nil {
		k.session.end(errClosed)
	}
	k.held.Store(nil)
	k.wantAt = time.Now()
	for url := range k.marks {
		k.clearMark(url)
	}
	return true
}

// clearMark needs mu.
func (k *Keeper) clearMark(url string) {
	delete(k.marks, url)
	delete(k.avoided, url)
	k.resolver.Pool.ClearIncomplete(url)
}

// watchMarks clears the marks whose time has come, until the keeper is closed.
func (k *Keeper) watchMarks() {
	for k.sleep(watchEvery) {
		for _, url := range k.dueAudits() {
			k.audit(url)
		}
	}
}

func (k *Keeper) sleep(span time.Duration) (isOpen bool) {
	select {
	case <-time.After(span):
		return true
	case <-k.life.Done():
		return false
	}
}

func (k *Keeper) dueAudits() []string {
	k.mu.Lock()
	defer k.mu.Unlock()
	if len(k.marks) == 0 || k.startAfresh("") || k.held.Load() == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(k.marks)), func(url string) bool {
		m := k.marks[url]
		since := time.Since(m.auditedAt)
		return since < k.options.Every && (!m.promising || since < m.pause)
	})
}

// audit reads an incomplete server whole, and clears its mark if it has nearly all of the snapshot.
func (k *Keeper) audit(url string) {
	k.reading.Lock()
	defer k.reading.Unlock()
	began := time.Now()
	lack, err := k.measure(url)

	k.mu.Lock()
	defer k.mu.Unlock()
	switch m := k.marks[url]; {
	case m == nil:
	case err == nil && lack.IsWithin(clearingLack):
		k.clearMark(url)
		k.wantAt = time.Now()
		k.log.Info("directory server has its data again", "server", url)
	default:
		m.auditedAt, m.pause, m.promising = time.Now(), max(2*m.pause, 4*time.Since(began)), false
	}
}

func (k *Keeper) measure(url string) (snapshot.Lack, error) {
	line, err := k.resolver.Pool.Dial(k.life, url)
	if err != nil {
		return snapshot.Lack{}, err
	}
	defer line.Close()
	records, err := snapshot.Read(k.life, k.resolver, snapshot.ReadOptions{Line: line, MaxBytes: k.options.MaxBytes})
	h := k.held.Load()
	if err != nil || h == nil {
		return snapshot.Lack{}, cmp.Or(err, errClosed)
	}
	return h.snapshot().LackOf(records.Snapshot(), nil), nil
}
