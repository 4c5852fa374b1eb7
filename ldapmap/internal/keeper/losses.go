package keeper

import (
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/set"
	"vootbridge/ldapmap/internal/snapshot"
)

// maxLossLines bounds the log's lines for one change. Every loss is counted.
const maxLossLines = 100

// watchLosses reports each group that loses most of its members, until the keeper is
// closed. The loss itself is believed at once, since revoking must work. A group
// is held to what it had at the last whole read, and reported once until the next.
func (k *Keeper) watchLosses(previous *held) {
	reported := set.Set[string]{}
	for pause := watchEvery; k.sleep(pause); {
		began, current := time.Now(), k.held.Load()
		if current == nil {
			previous = nil
			continue
		}
		before, baseline := current.origin, current.origin
		if previous != nil {
			before, baseline = previous.snapshot(), previous.origin
		}
		if current.Snapshot != before {
			k.report(current, current.snapshot().LossesSince(before, baseline), reported)
		}
		if current.origin != baseline {
			clear(reported)
		}
		previous, pause = current, min(max(watchEvery, 10*time.Since(began)), 5*time.Second)
	}
}

func (k *Keeper) report(current *held, losses []snapshot.Loss, reported set.Set[string]) {
	// A file from before so large a loss would have the server taken for incomplete, after a crash. A whole read replaces it.
	if len(losses) > 0 && !current.origin.LackOf(current.snapshot(), nil).IsWithin(25) {
		k.mu.Lock()
		k.wantAt = time.Now()
		k.mu.Unlock()
	}
	for i, loss := range losses {
		if !reported.Add(directory.Fold(loss.GroupID)) {
			continue
		}
		if k.metrics.LargeGroupLosses.Inc(); i < maxLossLines {
			k.log.Warn("a group has lost most of its members", "group", loss.GroupID, "lost", loss.Missing, "had", loss.Of)
		}
	}
}
