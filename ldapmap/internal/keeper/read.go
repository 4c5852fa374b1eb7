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

// readWhole replaces the session's records by a whole read, unless that shows
// the server to be incomplete. Meanwhile the old records go on following.
func (s *session) readWhole(ctx context.Context, progress func(entries int)) error {
	k, began := s.keeper, time.Now()
	s.setReplay(feed.Hints{})
	defer s.setReplay(nil)
	records, err := snapshot.Read(ctx, k.resolver, snapshot.ReadOptions{Line: s.line, MaxBytes: k.options.MaxBytes, Progress: progress})
	if err != nil {
		return cmp.Or(context.Cause(s.life), err)
	}
	if s.feed != nil {
		s.about.Obstacle = records.Obstacle()
	}
	read := records.Snapshot()
	read.LogAnomalies()
	canSample := k.trySample(ctx, s.line, read)

	s.mu.Lock()
	defer s.mu.Unlock()
	next := held{DatedSnapshot: directory.DatedSnapshot{Dates: directory.Dates{ReadAt: began}}, canSample: canSample}
	if s.canFollow() {
		if next.Heartbeat, err = s.catchUp(ctx, records, began); err != nil {
			s.end(err)
			return err
		}
	}
	next.Snapshot, next.origin = records.Snapshot(), records.Snapshot()
	if err := s.judge(ctx, next.snapshot()); err != nil {
		return err
	}
	s.line.Vouch(began)
	switch {
	case s.records == nil:
	case len(s.containers) > 0:
		s.lookAgain(next.snapshot().CluesSince(s.records.Snapshot()))
	default:
		k.reportUnannounced(s.records.Snapshot().Differences(next.snapshot(), s.replay))
	}

	if doubtedAt := s.doubtedAt.Load(); doubtedAt != nil && doubtedAt.Before(began) {
		s.doubtedAt.Store(nil)
		s.containers = nil
	}
	next.LoadTime = time.Since(began)
	s.records, s.served = records, next
	k.adopt(s, &next)
	return nil
}

func (s *session) setReplay(hints feed.Hints) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.replay = hints
}

// catchUp applies to new records the hints since their read began. It brings the old records as
// far, so that what differs between the two was not announced. It returns the heartbeat, if one counts.
func (s *session) catchUp(ctx context.Context, records *snapshot.Records, began time.Time) (time.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, maxStep)
	defer cancel()
	if err := s.poll(ctx); err != nil {
		return time.Time{}, err
	}
	if s.records == nil {
		s.noteDoubts(records, s.replay)
	} else if err := s.applyPending(ctx); err != nil {
		return time.Time{}, err
	}
	if err := s.apply(ctx, records, s.replay); err != nil {
		return time.Time{}, err
	}
	if doubtedAt := s.doubtedAt.Load(); doubtedAt != nil && !doubtedAt.Before(began) {
		return time.Time{}, nil
	}
	return s.heartbeat, nil
}

// judge returns an error if a whole read must not be believed.
func (s *session) judge(ctx context.Context, read *snapshot.Snapshot) error {
	k, url := s.keeper, s.line.URL()
	var earlier *snapshot.Snapshot
	if h := k.held.Load(); h != nil && s.records != nil {
		earlier = s.records.Snapshot()
	} else if h != nil {
		earlier = h.snapshot()
	}

	if earlier != nil && !k.wasFlooded(url) && earlier.LackOf(read, nil).IsMost() {
		moved, err := earlier.MovedBelow(ctx, k.resolver, s.line, s.containers)
		if err != nil {
			return err
		}
		if lack := earlier.LackOf(read, moved); lack.IsMost() && !k.startAfresh(url) {
			k.markIncomplete(url, mark{lack: lack, auditedAt: time.Now()})
			return fmt.Errorf("%s lacks %s", url, lack)
		}
	}
	if k.held.Load() == nil && read.Accounts() == 0 {
		return fmt.Errorf("%s: %w", url, errNoPeople)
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
	return k.flooded == url
}
