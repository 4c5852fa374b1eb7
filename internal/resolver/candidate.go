package resolver

import (
	"time"

	"vootbridge/cache"
	"vootbridge/internal/directory"
)

// dates say how old a fact is, and how long it serves.
type dates struct {
	readAt   time.Time // gives its age
	loadedAt time.Time // gives its order among other facts
	// It answers requests that began by freshUntil, and stands in until usableUntil.
	freshUntil, usableUntil time.Time
}

// under returns the dates of a profile that was reached through a name.
func (d dates) under(name dates) dates {
	return dates{
		readAt: earlier(d.readAt, name.readAt), loadedAt: d.loadedAt,
		freshUntil: earlier(d.freshUntil, name.freshUntil), usableUntil: earlier(d.usableUntil, name.usableUntil),
	}
}

// datesOf dates a cached fact. One that is newer than the snapshot stands in
// for as long as the snapshot would have, since it has taken its place.
func datesOf[T any](e *cache.Entry[T], ttl, staleIfError time.Duration, snapshot view) dates {
	d := dates{readAt: e.ReadAt, loadedAt: e.LoadedAt, freshUntil: e.ReadAt.Add(ttl)}
	d.usableUntil = d.freshUntil.Add(staleIfError)
	if !e.LoadedAt.Before(snapshot.loadedAt) {
		d.usableUntil = later(d.usableUntil, snapshot.usableUntil)
	}
	return d
}

// A candidate is the best that is known for a question, without asking the directory.
type candidate[T any] struct {
	value  T
	source directory.Source // empty if nothing may be used
	dates
	// amended says that newer facts of the other kind disagreed, and were applied to the value.
	amended bool
	// newest is the time of the newest fact that bears on the question. A load
	// that began before it would lose to it.
	newest time.Time
}

func candidateOf[T any](c CacheConfig, e *cache.Entry[T], source directory.Source, snapshot view) candidate[T] {
	if e.Void {
		return nothingBefore[T](e.LoadedAt)
	}
	return candidate[T]{value: e.Value, source: source, dates: datesOf(e, c.TTL, c.StaleIfError, snapshot), newest: e.LoadedAt}
}

// nothingBefore is the candidate when all that is known is that facts before that time are wrong.
func nothingBefore[T any](newest time.Time) candidate[T] { return candidate[T]{newest: newest} }

func (c *candidate[T]) found() bool { return c.source != "" }

func (c *candidate[T]) fresh(asked time.Time) bool { return c.found() && !asked.After(c.freshUntil) }

// settled reports whether the directory need not be asked.
func (c *candidate[T]) settled(asked time.Time) bool { return c.fresh(asked) && !c.amended }

func (c *candidate[T]) answer() directory.Answer[T] {
	return directory.Answer[T]{Fact: directory.Fact[T]{Value: c.value, ReadAt: c.readAt}, Source: c.source}
}

// overtakenBy replaces c with what a newer snapshot says. If the two say the
// same, c stays for as long as it serves better.
func (c *candidate[T]) overtakenBy(snapshot candidate[T], asked time.Time, same func(a, b T) bool) {
	servesBetter := !snapshot.fresh(asked) && (c.fresh(asked) || c.usableUntil.After(snapshot.usableUntil))
	if !servesBetter || !snapshot.found() || !same(c.value, snapshot.value) {
		*c = snapshot
	}
}

// newer picks between a cached entry and one that the request has just
// loaded, which memory may have had no room for. Either may be nil.
func newer[T any](cached, loaded *cache.Entry[T]) (*cache.Entry[T], directory.Source) {
	if loaded != nil && (cached == nil || !cached.LoadedAt.After(loaded.LoadedAt)) {
		return loaded, directory.FromDirectory
	}
	return cached, directory.FromCache
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func later(a time.Time, others ...time.Time) time.Time {
	for _, b := range others {
		if b.After(a) {
			a = b
		}
	}
	return a
}
