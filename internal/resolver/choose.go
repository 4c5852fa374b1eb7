package resolver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"vootbridge/cache"
	"vootbridge/internal/directory"
)

const (
	// patience is how long a request waits for the directory if a stale fact could answer it.
	patience = 1500 * time.Millisecond
	// grace is the least that it waits. It lets a directory that is back answer.
	grace = 100 * time.Millisecond
	// maxLoads bounds the loads of one request, which purges and newer facts can overtake.
	maxLoads = 3
)

var (
	errSlow      = errors.New("the directory has not answered in time")
	errOvertaken = errors.New("every lookup was overtaken by a purge or a newer fact")
)

// A question is one request's need for a fact.
type question[T any] interface {
	// best returns the newest that is known, counting what the request has loaded, if anything.
	best(loaded *cache.Entry[T]) candidate[T]
	// recall brings newer facts from Redis into memory, and reports whether there were any.
	recall(ctx context.Context) bool
	// join returns a load that uses nothing read before notBefore.
	join(notBefore time.Time) (*cache.Load[*cache.Entry[T]], error)
}

// An inquiry takes a question that memory could not settle to Redis, to the
// directory, and at last to a stale fact.
type inquiry[T any] struct {
	*Resolver
	question question[T]
	asked    time.Time
}

func (in inquiry[T]) answer(ctx context.Context) (directory.Answer[T], error) {
	recalled := in.question.recall(ctx)
	known := in.question.best(nil)
	if known.settled(in.asked) {
		if recalled {
			known.source = directory.FromRedis
		}
		return known.answer(), nil
	}

	notBefore := later(in.asked.Add(-in.config.TTL), known.newest, in.store.LastPurge())
	for range maxLoads {
		load, err := in.question.join(notBefore)
		if err != nil {
			return in.standIn(err)
		}
		loaded, err := in.waitBriefly(ctx, load)
		if errors.Is(err, errSlow) {
			if answer, err := in.standIn(errSlow); err == nil {
				return answer, nil
			}
			loaded, err = load.Wait(ctx)
		}
		if err != nil {
			return in.standIn(err)
		}
		if known = in.question.best(loaded); known.fresh(in.asked) {
			return known.answer(), nil
		}
		notBefore = time.Now()
	}
	return in.standIn(errOvertaken)
}

// waitBriefly waits for the load until it is time for a stale fact.
func (in inquiry[T]) waitBriefly(ctx context.Context, load *cache.Load[*cache.Entry[T]]) (*cache.Entry[T], error) {
	deadline := later(time.Now().Add(grace), earlier(in.asked, load.Created()).Add(patience))
	ctx, cancel := context.WithDeadlineCause(ctx, deadline, errSlow)
	defer cancel()
	return load.Wait(ctx)
}

// standIn answers for a directory that has failed, or returns that failure.
func (in inquiry[T]) standIn(failure error) (directory.Answer[T], error) {
	known := in.question.best(nil)
	answer := known.answer()
	switch {
	case known.fresh(in.asked):
		return answer, nil
	case known.found() && in.config.StaleIfError > 0 && !time.Now().After(known.usableUntil):
		if !errors.Is(failure, context.Canceled) {
			in.staleNotes.Do(func() { in.log.Warn("stale facts stand in for the directory", "error", failure) })
		}
		answer.Stale = true
		return answer, nil
	case errors.Is(failure, cache.ErrBusy):
		failure = fmt.Errorf("%w: %w", directory.ErrOverloaded, failure)
	}
	return directory.Answer[T]{}, failure
}
