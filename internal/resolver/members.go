package resolver

import (
	"cmp"
	"context"
	"time"

	"vootbridge/cache"
	"vootbridge/internal/directory"
)

// Members returns the members of a group that the asker's profile has. The
// list holds the asker: an older one that lacks them is read again, and a newer
// one gives [directory.ErrNotMember]. The request began at asked.
func (r *Resolver) Members(ctx context.Context, groupID string, asker directory.Answer[directory.Profile], asked time.Time) (answer directory.Answer[[]directory.Member], err error) {
	membership, _ := asker.Value.Find(groupID)
	q := membersQuestion{
		Resolver: r, groupID: cmp.Or(membership.ID, groupID), key: directory.Fold(groupID), asked: asked,
		asker: directory.Fold(asker.Value.Person.ID), askerRole: membership.Role, askerAt: asker.ReadAt,
	}
	// ReadAt is when the oldest part of the profile was read; the membership is as new as its load.
	if profile := r.profiles.Get(q.asker); profile != nil {
		if _, holds := profile.Value.Find(groupID); holds {
			q.askerAt = later(q.askerAt, profile.LoadedAt)
		}
	}

	if known := q.best(nil); known.settled(asked) {
		answer = known.answer()
	} else {
		answer, err = inquiry[[]directory.Member]{r, q, asked}.answer(ctx)
	}
	r.tally.count(r.tally.lists, answer.Source, answer.Stale, err)
	if _, holds := directory.FindMember(answer.Value, q.asker); err == nil && !holds {
		return directory.Answer[[]directory.Member]{}, directory.ErrNotMember
	}
	return answer, err
}

type membersQuestion struct {
	*Resolver
	groupID string // as the directory spells it
	key     string
	asked   time.Time

	asker     string
	askerRole directory.Role
	askerAt   time.Time // when the asker was seen in the group
}

func (q membersQuestion) best(loaded *list) (c candidate[[]directory.Member]) {
	snapshot := q.refresher.view()
	if entry, source := newer(q.lists.Get(q.key), loaded); entry != nil {
		c = candidateOf(q.config, entry, source, snapshot)
	}
	if c.newest.Before(snapshot.loadedAt) {
		c.overtakenBy(q.inSnapshot(snapshot), q.asked, sameList)
	}
	// Any list may lack, or hold, a person who was purged.
	if !c.found() || c.readAt.Before(q.store.LastPurge()) {
		return nothingBefore[[]directory.Member](later(c.newest, q.askerAt))
	}
	if c.loadedAt.Before(q.askerAt) {
		member, holds := directory.FindMember(c.value, q.asker)
		if !holds {
			return nothingBefore[[]directory.Member](q.askerAt)
		}
		if member.Role != q.askerRole {
			c.amended, c.newest = true, q.askerAt
		}
	}
	q.amendList(q.groupID, &c)
	return c
}

func (q membersQuestion) inSnapshot(snapshot view) candidate[[]directory.Member] {
	if snapshot.held.doubted(topic{group: q.key}) {
		return nothingBefore[[]directory.Member](snapshot.loadedAt)
	}
	return candidate[[]directory.Member]{
		value: snapshot.held.Members(q.groupID).Value, source: directory.FromSnapshot, dates: snapshot.dates, newest: snapshot.loadedAt,
	}
}

func (q membersQuestion) recall(ctx context.Context) bool { return q.lists.Recall(ctx, q.key) != nil }

func (q membersQuestion) join(notBefore time.Time) (*cache.Load[*list], error) {
	return q.listLoads.Join(q.key, later(notBefore, q.lists.Floor()), func(ctx context.Context, began time.Time) (*list, error) {
		fact, err := q.directory.Members(ctx, q.groupID)
		if err != nil {
			return nil, err
		}
		loaded := entryOf(fact, began)
		q.lists.Put(q.key, loaded)
		q.lists.Publish(ctx, q.key, loaded)
		return loaded, nil
	})
}
