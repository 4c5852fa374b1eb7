package cache

import (
	"context"
	"fmt"
	"slices"
	"time"

	"vootbridge/internal/directory"
)

// This file makes one answer of those of all the directories. It needs each of them, current or standing in.

// Profile returns the person that who names now, with their groups. Nobody is an
// answer, not an error. The request began at asked.
func (c *Cache) Profile(ctx context.Context, who directory.UserRef, asked time.Time) (directory.Answer[directory.Profile], error) {
	if d := c.directories[0]; len(c.directories) == 1 {
		// Nearly every login ends here, and has nothing to join.
		if found, _, ok := atHand(d, d.profileQuery(who), asked); ok && !found.Value.IsNobody() {
			d.stats.count(d.stats.profiles, found.Origin, nil)
			found.Value = found.Value.AtPresent()
			return found, nil
		}
	}
	return c.joinedProfile(ctx, who, asked)
}

func (c *Cache) joinedProfile(ctx context.Context, who directory.UserRef, asked time.Time) (profileAnswer, error) {
	var room [2]directory.Profile // so that a hit allocates nothing
	r := profileRequest{asked: asked}
	parts := slices.Grow(room[:0], len(c.directories))[:len(c.directories)]
	joined, err := directory.Join(who, parts, func(who directory.UserRef) error { return r.ask(ctx, c.directories, who, parts) })
	if err != nil {
		return profileAnswer{}, err
	}
	switch joined.Nobody {
	case "":
		for _, a := range r.absences {
			a.ownerTable().put(ctx, a.key.Text, owner{Nobody: elsewhere, Ended: a.ended}, a.readAt)
		}
	case directory.Ambiguous:
		// Not where only another name of theirs is shared.
		for i := range parts {
			if id := parts[i].ID(); id != "" && r.who.MayMean(id) {
				c.directories[i].reader.Withhold(id)
			}
		}
	default:
	}
	return profileAnswer{Value: joined, Origin: r.origin}, nil
}

// A profileRequest gathers each directory's part of one user's profile.
type profileRequest struct {
	asked  time.Time
	who    directory.UserRef // as it was last asked
	origin directory.Origin
	// inSnapshot says that a fresh snapshot has the user. Their absence from another is then final.
	inSnapshot bool
	absences   []absence
}

// An absence is a lookup that found an unknown user, who may turn out to be [elsewhere].
type absence struct {
	profileQuery
	ended  directory.Restriction
	readAt time.Time
}

// ask fills in the parts that are nobody's: from what is at hand if it can, and else side by side.
func (r *profileRequest) ask(ctx context.Context, all []*directoryCache, who directory.UserRef, parts []directory.Profile) error {
	r.who = who
	var lacking []int
	for i, d := range all {
		if !parts[i].IsNobody() {
			continue
		}
		if found, _, ok := atHand(d, d.profileQuery(who), r.asked); ok {
			parts[i] = r.use(d, found)
			r.inSnapshot = r.inSnapshot || found.Source == directory.FromSnapshot && !parts[i].IsNobody()
		} else {
			lacking = append(lacking, i)
		}
	}
	var places []int
	var queries []profileQuery
	for _, i := range lacking {
		q := all[i].profileQuery(who)
		if absent, isFinal := r.finalAbsence(q); isFinal {
			parts[i] = r.use(all[i], absent)
		} else {
			places, queries = append(places, i), append(queries, q)
		}
	}
	if len(queries) == 0 {
		return nil
	}
	found, err := answerAll(ctx, queries, r.asked)
	for n := range found {
		parts[places[n]] = r.use(all[places[n]], found[n])
	}
	return err
}

func (r *profileRequest) finalAbsence(q profileQuery) (profileAnswer, bool) {
	s := q.latestSnapshot()
	if !r.inSnapshot || !q.cache.isFresh(s, r.asked) {
		return profileAnswer{}, false
	}
	found := fromSnapshot(q, s)
	return found, found.Value.Nobody == directory.Unknown && !q.purged(found.Value, s.ReadAt)
}

func (r *profileRequest) use(d *directoryCache, found profileAnswer) directory.Profile {
	d.stats.count(d.stats.profiles, found.Origin, nil)
	r.origin = r.origin.With(found.Origin)
	if found.Value.Nobody == directory.Unknown && found.Source != directory.FromSnapshot && len(d.cache.directories) > 1 {
		r.absences = append(r.absences, absence{d.profileQuery(r.who), found.Value.Ended, found.ReadAt})
	}
	return found.Value.AtPresent()
}

// answerAll returns an answer for each query, or none.
func answerAll(ctx context.Context, queries []profileQuery, asked time.Time) ([]profileAnswer, error) {
	found := make([]profileAnswer, len(queries))
	err := directory.SideBySide(queries, func(i int, q profileQuery) (err error) {
		if found[i], err = answer(ctx, q.directoryCache, q, asked); err != nil {
			q.stats.count(q.stats.profiles, found[i].Origin, err)
		}
		return q.Wrap(err)
	})
	if err != nil {
		return nil, err
	}
	return found, nil
}

// Members returns the members of a group that is in the profile of the person with the id asker. The list holds
// the asker. If live lookups find them gone, the error is [directory.ErrNotMember]. The request began at asked.
func (c *Cache) Members(ctx context.Context, groupID, asker string, asked time.Time) (directory.Answer[*directory.MemberList], error) {
	d := c.directories[directory.OwnerOf(c.directories, groupID)]
	members := membersOf{groupID, asker}
	q := listQuery{d, members, directory.Fold(groupID), time.Now()}
	found, err := answer(ctx, d, q, asked)
	if d.stats.count(d.stats.lists, found.Origin, err); err == nil && q.find(found.Value) == missing {
		err = members.whyMissing(ctx, d)
	}
	if err != nil {
		return membersAnswer{}, d.Wrap(err)
	}
	return c.withoutNamesakes(ctx, q, asker, found, asked)
}

// withoutNamesakes takes out of a list those whose ids are shared with another directory.
func (c *Cache) withoutNamesakes(ctx context.Context, q listQuery, asker string, list membersAnswer, asked time.Time) (membersAnswer, error) {
	others := slices.DeleteFunc(slices.Clone(c.directories), func(d *directoryCache) bool { return d == q.directoryCache })
	namesakes, origins := make([]*directory.MemberList, len(others)), make([]directory.Origin, len(others))
	err := directory.SideBySide(others, func(i int, other *directoryCache) error {
		found, err := answer(ctx, other, listQuery{other, namesakesOf{list.Value, asker}, list.Value.Digest(), q.began}, asked)
		other.stats.count(other.stats.lists, found.Origin, err)
		namesakes[i], origins[i] = found.Value, found.Origin
		return other.Wrap(err)
	})
	if err != nil {
		return membersAnswer{}, err
	}
	for _, origin := range origins {
		list.Origin = list.With(origin)
	}
	if list.Value = list.Value.Without(namesakes, time.Now(), q.reader.Withhold); q.find(list.Value) == missing {
		return membersAnswer{}, fmt.Errorf("%w: their id has just come to be shared with another directory", directory.ErrNotMember)
	}
	return list, nil
}
