package keeper

import (
	"cmp"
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
		previous = cmp.Or(previous, &held{DatedSnapshot: directory.DatedSnapshot{Snapshot: current.origin}, origin: current.origin})
		if current.Snapshot != previous.Snapshot {
			k.report(current.snapshot().LossesSince(previous.snapshot(), previous.origin), reported)
		}
		if current.origin != previous.origin {
			clear(reported)
		}
		previous, pause = current, min(max(watchEvery, 10*time.Since(began)), 5*time.Second)
	}
}

func (k *Keeper) report(losses []snapshot.Loss, reported set.Set[string]) {
	for i, loss := range losses {
		if !reported.Add(directory.Fold(loss.GroupID)) {
			continue
		}
		if k.metrics.LargeGroupLosses.Inc(); i < maxLossLines {
			k.log.Warn("a group has lost most of its members", "group", loss.GroupID, "lost", loss.Missing, "had", loss.Of)
		}
	}
}
