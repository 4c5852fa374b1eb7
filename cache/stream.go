package cache

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/redis/go-redis/v9"
)

// Purges travel in one Redis stream. A blocking read hears of them at once,
// and a read from the start finds those that were missed.
const (
	listenFor   = time.Second
	retryAfter  = 500 * time.Millisecond
	purgesBatch = 1000
	dontBlock   = -1
)

// purgeStream is the same for all fingerprints. A purge must also bar the answers
// of a replica that is on another config, or that goes back to one.
const purgeStream = "vootbridge:purges"

// resent marks a purge that is sent after a break, in place of the replica that it is from.
const resent = "resent"

// announce tells the other replicas of purges. It tries even while Redis is passed over.
func (r *redisTier) announce(ctx context.Context, replica string, marks map[string]time.Time) error {
	if err := r.append(ctx, replica, marks); err != nil {
		r.report(err) // so that follow starts over, and sends what is missing
		return fmt.Errorf("telling redis of the purge: %w", err)
	}
	return nil
}

func (r *redisTier) append(ctx context.Context, from string, marks map[string]time.Time) error {
	if len(marks) == 0 {
		return nil
	}
	life := r.keep + purgeMemory
	oldest := strconv.FormatInt(time.Now().Add(-life).UnixMilli(), 10)
	return within(ctx, r.backgroundTimeout(), func(ctx context.Context) error {
		batch := r.client.Pipeline()
		for subject, at := range marks {
			batch.XAdd(ctx, &redis.XAddArgs{Stream: purgeStream, MinID: oldest, Values: []string{"subject", subject, "at", stampOf(at), "from", from}})
		}
		batch.PExpire(ctx, purgeStream, life)
		_, err := batch.Exec(ctx)
		return err
	})
}

// follow applies the purges of all replicas until ctx ends. It is the probe of Redis's health too.
func (r *redisTier) follow(ctx context.Context, purges *purges) {
	for {
		if err := r.followWhileHealthy(ctx, purges); err != nil {
			r.report(err)
		}
		select {
		case <-time.After(retryAfter):
		case <-ctx.Done():
			return
		}
	}
}

func (r *redisTier) followWhileHealthy(ctx context.Context, purges *purges) error {
	if err := within(ctx, r.backgroundTimeout(), r.reclaimStream); err != nil {
		return err
	}
	cursor, err := r.catchUp(ctx, purges)
	if err != nil {
		return err
	}
	// A server that answers, but too slowly for a login, is not healthy.
	if err := within(ctx, r.timeout, func(ctx context.Context) error { return r.client.Ping(ctx).Err() }); err != nil {
		return err
	}
	r.report(nil)
	arrived := func(subject, from string, at time.Time) {
		// A new purge bars what began before it arrived, whatever the clocks say.
		if from != resent && from != purges.replica {
			at = time.Now()
		}
		purges.mark(subject, at)
	}
	for r.usable() && ctx.Err() == nil {
		if cursor, err = r.read(ctx, cursor, listenFor, arrived); err != nil {
			return err
		}
	}
	return nil
}

// reclaimStream deletes whatever else has taken the stream's key, which would block purges for good.
func (r *redisTier) reclaimStream(ctx context.Context) error {
	kind, err := r.client.Type(ctx, purgeStream).Result()
	if err != nil || kind == "stream" || kind == "none" {
		return err
	}
	return r.client.Del(ctx, purgeStream).Err()
}

// catchUp reads every purge that Redis has, each with its own time, and gives it those that it was never told or has lost.
func (r *redisTier) catchUp(ctx context.Context, purges *purges) (cursor string, err error) {
	known := map[string]time.Time{}
	for next := "0"; next != cursor; {
		cursor = next
		next, err = r.read(ctx, cursor, dontBlock, func(subject, _ string, at time.Time) {
			known[subject] = later(known[subject], at)
			purges.mark(subject, at)
		})
		if err != nil {
			return "", err
		}
	}
	return cursor, r.append(ctx, resent, purges.missingFrom(known))
}

// read passes on the purges after cursor, waiting up to block for one, and returns the next cursor.
func (r *redisTier) read(ctx context.Context, cursor string, block time.Duration, found func(subject, from string, at time.Time)) (string, error) {
	var streams []redis.XStream
	err := within(ctx, block+r.backgroundTimeout(), func(ctx context.Context) (err error) {
		streams, err = r.client.XRead(ctx, &redis.XReadArgs{Streams: []string{purgeStream, cursor}, Count: purgesBatch, Block: block}).Result()
		return err
	})
	if err != nil && !errors.Is(err, redis.Nil) {
		return cursor, err
	}
	for _, stream := range streams {
		for _, message := range stream.Messages {
			cursor = message.ID
			subject, named := message.Values["subject"].(string)
			from, _ := message.Values["from"].(string)
			stamp, _ := message.Values["at"].(string)
			at, dated := parseStamp(stamp)
			if now := time.Now(); at.After(now) {
				at = now // a clock that runs ahead must not bar lookups that have yet to begin
			}
			if named && dated {
				found(subject, from, at)
			}
		}
	}
	return cursor, nil
}

func (r *redisTier) backgroundTimeout() time.Duration { return max(backgroundTimeout, r.timeout) }
