package resolver

import (
	"context"
	"strings"
	"time"
	"unicode"

	"vootbridge/cache"
	"vootbridge/internal/directory"
)

// Profile returns the person that who names, with their groups. Nobody is an
// answer, not an error. The request began at asked.
func (r *Resolver) Profile(ctx context.Context, who directory.UserRef, asked time.Time) (answer directory.Answer[directory.Profile], err error) {
	q := profileQuestion{Resolver: r, who: who, key: keyOf(who), asked: asked}
	if known := q.best(nil); known.settled(asked) {
		answer = known.answer()
	} else {
		answer, err = inquiry[directory.Profile]{r, q, asked}.answer(ctx)
	}
	r.tally.count(r.tally.profiles, answer.Source, answer.Stale, err)
	return answer, err
}

type profileQuestion struct {
	*Resolver
	who, key directory.UserRef
	asked    time.Time
}

func (q profileQuestion) best(loaded *lookup) candidate[directory.Profile] {
	snapshot := q.refresher.view()
	c, namedAt := q.cached(loaded, snapshot)
	if namedAt.Before(snapshot.loadedAt) {
		c.overtakenBy(q.inSnapshot(snapshot), q.asked, sameProfile)
	}
	if !c.found() {
		return c
	}
	if q.purged(q.key.Text, &c) {
		return nothingBefore[directory.Profile](c.newest)
	}
	if c.value.Nobody == "" {
		id := directory.Fold(c.value.Person.ID)
		if goneAt := q.unknownAt(id); goneAt.After(c.loadedAt) {
			return nothingBefore[directory.Profile](goneAt)
		}
		q.amendProfile(id, &c)
	}
	return c
}

// cached follows the spelling's name to a profile. It also returns when that name was loaded.
func (q profileQuestion) cached(loaded *lookup, snapshot view) (c candidate[directory.Profile], namedAt time.Time) {
	var loadedName *cache.Entry[name]
	if loaded != nil {
		loadedName = nameEntry(loaded)
	}
	named, source := newer(q.namesFor(q.key).Get(q.key.Text), loadedName)
	switch {
	case named == nil:
		return c, namedAt
	case named.Void:
		return nothingBefore[directory.Profile](named.LoadedAt), named.LoadedAt
	case named.Value.Nobody != "":
		return candidate[directory.Profile]{
			value: directory.Profile{Nobody: named.Value.Nobody, Ended: named.Value.Ended}, source: source, newest: named.LoadedAt,
			dates: datesOf(named, q.config.negativeTTL(), q.config.StaleIfError, snapshot),
		}, named.LoadedAt
	case loaded != nil && loadedName.Value != named.Value:
		loaded = nil // the spelling has come to name someone else since
	}
	profile, source := newer(q.profiles.Get(named.Value.Person), loaded)
	// A profile that is older than its name, as Redis may have, was overtaken by the load that found the name.
	if profile == nil || profile.LoadedAt.Before(named.LoadedAt) {
		return nothingBefore[directory.Profile](named.LoadedAt), named.LoadedAt
	}
	c = candidateOf(q.config, profile, source, snapshot)
	c.dates = c.under(datesOf(named, q.config.TTL, q.config.StaleIfError, snapshot))
	return c, named.LoadedAt
}

// inSnapshot follows the snapshot's name for the spelling to the newest profile of that person.
func (q profileQuestion) inSnapshot(snapshot view) candidate[directory.Profile] {
	c := candidate[directory.Profile]{
		value: snapshot.held.Profile(q.who).Value, source: directory.FromSnapshot, dates: snapshot.dates, newest: snapshot.loadedAt,
	}
	id := directory.Fold(c.value.Person.ID)
	if c.value.Nobody != "" {
		c.freshUntil = time.Time{} // they may have joined since
	} else if profile := q.profiles.Get(id); profile != nil && !profile.LoadedAt.Before(snapshot.loadedAt) {
		c = candidateOf(q.config, profile, directory.FromCache, snapshot)
		c.dates = c.under(snapshot.dates)
	} else if snapshot.held.doubted(topic{person: id}) {
		return nothingBefore[directory.Profile](snapshot.loadedAt)
	}
	if snapshot.held.doubted(topic{spelling: q.key}) {
		return nothingBefore[directory.Profile](snapshot.loadedAt)
	}
	return c
}

func (q profileQuestion) recall(ctx context.Context) (recalled bool) {
	if q.config.Redis == nil {
		return false
	}
	recalled = q.recallName(ctx, q.key)
	named, _ := q.named(q.key)
	if named.Person == "" {
		return recalled
	}
	if q.profiles.Recall(ctx, named.Person) != nil {
		recalled = true
	}
	// Another replica may have seen the person gone under their own id.
	if own := (directory.UserRef{Text: named.Person}); own != q.key {
		q.recallName(ctx, own)
	}
	return recalled
}

func (q profileQuestion) join(notBefore time.Time) (*cache.Load[*lookup], error) {
	return q.profileLoads.Join(q.key, later(notBefore, q.namesFor(q.key).Floor()), func(ctx context.Context, began time.Time) (*lookup, error) {
		fact, err := q.lookUp(ctx, notBefore)
		if err != nil {
			return nil, err
		}
		loaded := entryOf(fact, began)
		q.learn(ctx, q.key, loaded)
		return loaded, nil
	})
}

// lookUp takes "unknown" only from the form that the fact is kept under. Servers
// fold less than we do, so an odd spelling could otherwise lock out a real user.
func (q profileQuestion) lookUp(ctx context.Context, notBefore time.Time) (directory.Fact[directory.Profile], error) {
	fact, err := q.directory.Profile(ctx, q.who, notBefore)
	odd := q.who.Text != q.key.Text && strings.ContainsFunc(q.who.Text, func(r rune) bool { return r > unicode.MaxASCII })
	if err == nil && fact.Value.Nobody == directory.Unknown && odd {
		return q.directory.Profile(ctx, q.key, notBefore)
	}
	return fact, err
}
