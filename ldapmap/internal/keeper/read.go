package keeper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/feed"
	"vootbridge/ldapmap/internal/snapshot"
)

// maxContainers bounds those whose moves are remembered until the next whole read.
const maxContainers = 100

var errNoPeople = errors.New("the read found no people; check mapping.people, and the bind account's rights")

// A wholeRead is one that has yet to replace a session's records.
type wholeRead struct {
	began    time.Time
	records  *snapshot.Records
	replayed feed.Hints // those that were applied to the records since
	clues    []snapshot.Clues
}

// readWhole replaces the session's records by a whole read, unless that shows the server to be
// incomplete. Meanwhile the old records go on following, so little is done under the lock.
func (s *session) readWhole(ctx context.Context, progress func(entries int)) (err error) {
	k, w := s.keeper, &wholeRead{began: time.Now()}
	s.locked(func() { s.replay = feed.Hints{} })
	defer s.locked(func() { s.replay = nil })
	options := snapshot.ReadOptions{Line: s.line, MaxBytes: k.options.MaxBytes, Progress: progress}
	if h := k.held.Load(); h != nil {
		options.Earlier = h.origin // which is held anyway
	}
	w.records, err = snapshot.Read(ctx, k.resolver, options)
	if err != nil {
		return cmp.Or(context.Cause(s.life), err)
	}
	if s.feed != nil {
		s.about.Obstacle = w.records.Obstacle()
	}
	var hints feed.Hints
	s.locked(func() { hints = s.takeReplay(w) })
	if err := s.replayOn(ctx, w, hints); err != nil {
		return err
	}
	read, earlier := w.records.Snapshot(), k.held.Load()
	read.LogAnomalies()
	canSample, isSuspect := k.trySample(ctx, s.line, read), earlier != nil && earlier.snapshot().LackOf(read, nil).IsMost()

	var old *snapshot.Records
	var hasMoved bool
	s.locked(func() {
		old, hasMoved = s.records, len(s.containers) > 0
		err = s.takeOver(ctx, w, canSample, isSuspect)
		hasMoved = hasMoved || len(s.containers) > 0 // its last poll may have heard of one
	})
	switch {
	case err != nil || old == nil:
	case hasMoved:
		clues := s.origin().CluesSince(old.Snapshot())
		s.locked(func() { s.lookAgain(clues) })
	default:
		k.reportUnannounced(old.Snapshot().Differences(s.origin(), w.replayed))
	}
	return err
}

func (s *session) locked(work func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	work()
}

// origin returns the snapshot that the last whole read gave.
func (s *session) origin() (read *snapshot.Snapshot) {
	s.locked(func() { read = s.served.origin })
	return read
}

// takeReplay returns the hints that a whole read has yet to be given. It needs mu.
func (s *session) takeReplay(w *wholeRead) feed.Hints {
	hints := s.replay
	if s.replay = (feed.Hints{}); s.records == nil {
		s.noteDoubts(w.records, hints) // there were no records to judge them by
	}
	return hints
}

func (s *session) replayOn(ctx context.Context, w *wholeRead, hints feed.Hints) error {
	if !s.canFollow() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, maxStep)
	defer cancel()
	clues, err := w.records.Apply(ctx, s.line, hints)
	w.clues = append(w.clues, clues)
	return cmp.Or(err, w.replayed.AddAll(hints))
}

// takeOver has the session serve a whole read. It needs mu.
func (s *session) takeOver(ctx context.Context, w *wholeRead, canSample, isSuspect bool) error {
	if err := s.catchUp(ctx, w); err != nil {
		s.end(err)
		return err
	}
	read := w.records.Snapshot()
	if isSuspect {
		if err := s.judge(ctx, read); err != nil {
			return err
		}
	}
	if s.keeper.held.Load() == nil && read.Accounts() == 0 {
		return fmt.Errorf("%s: %w", s.line.URL(), errNoPeople)
	}
	s.line.Vouch(w.began)

	if doubtedAt := s.doubtedAt.Load(); doubtedAt != nil && doubtedAt.Before(w.began) {
		s.doubtedAt.Store(nil)
		s.containers = nil
	}
	dates := directory.Dates{ReadAt: w.began, LoadTime: time.Since(w.began)}
	if s.canFollow() && !s.inDoubt() {
		dates.Heartbeat = s.heartbeat
		for _, clues := range w.clues {
			s.lookAgain(clues)
		}
	}
	s.records, s.served = w.records, held{directory.DatedSnapshot{Snapshot: read, Dates: dates}, read, canSample}
	s.keeper.adopt(s, new(s.served))
	return nil
}

// catchUp brings both the old records and the new up to a heartbeat, so that what differs between them was not announced.
func (s *session) catchUp(ctx context.Context, w *wholeRead) error {
	if !s.canFollow() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, maxStep)
	defer cancel()
	if err := s.poll(ctx); err != nil {
		return err
	}
	if s.records != nil {
		if err := s.applyPending(ctx); err != nil {
			return err
		}
	}
	return s.replayOn(ctx, w, s.takeReplay(w))
}

// judge returns an error if a whole read lacks most of the snapshot, beyond what was announced.
func (s *session) judge(ctx context.Context, read *snapshot.Snapshot) error {
	k, url, h := s.keeper, s.line.URL(), s.keeper.held.Load()
	if h == nil || k.wasFlooded(url) {
		return nil
	}
	earlier := h.snapshot()
	if s.records != nil {
		earlier = s.records.Snapshot()
	}
	moved, err := earlier.MovedBelow(ctx, k.resolver, s.line, s.containers)
	if err != nil {
		return err
	}
	if lack := earlier.LackOf(read, moved); lack.IsMost() && !k.startAfresh(url) {
		k.markIncomplete(url, mark{lack: lack, auditedAt: time.Now()})
		return fmt.Errorf("%s lacks %s", url, lack)
	}
	return nil
}

func (k *Keeper) reportUnannounced(dns []string) {
	const examples = 3
	if k.metrics.UnannouncedChanges.Add(float64(len(dns))); len(dns) > 0 {
		k.log.Info("a whole read found changes that were not announced", "entries", len(dns), "examples", dns[:min(len(dns), examples)])
	}
}

func (k *Keeper) wasFlooded(url string) bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	s := k.session // which may have ended a moment ago
	return k.flooded == url || s != nil && k.source == url && errors.Is(context.Cause(s.life), feed.ErrOverflow)
}
