package cache

import (
	"context"
	"fmt"
	"strings"
	"time"

	gocache "github.com/patrickmn/go-cache"
	"golang.org/x/sync/singleflight"

	"vootbridge/internal/directory"
)

// A table holds values of one type in memory and in Redis. In both, the newest for a key wins.
type table[T any] struct {
	of *directoryCache
	// name has the fingerprint, so that no other mapping finds these values, after a reload or in Redis.
	name    string
	items   *gocache.Cache
	weigh   func(T) (size int, negative bool)
	recalls singleflight.Group
}

func newTable[T any](d *directoryCache, kind string, weigh func(T) (size int, negative bool)) *table[T] {
	name := "vootbridge:" + digest(fmt.Sprintf("%d:%s", recordFormat, d.reader.Fingerprint())) + ":" + kind
	return &table[T]{of: d, name: name, items: d.cache.memory.addTable(name), weigh: weigh}
}

// redisKey hashes the key, which bounds its length and keeps ids out of key listings.
func (t *table[T]) redisKey(key string) string { return t.name + ":" + digest(key) }

// get returns what memory has, however old, or the zero Answer. What a discredited server may have said is gone.
func (t *table[T]) get(key string) directory.Answer[T] {
	element, found := t.items.Get(key)
	if !found || itemOf(element).readAt.Before(t.of.discreditedAt()) {
		return directory.Answer[T]{}
	}
	it := itemOf(element)
	return directory.Answer[T]{Value: it.value.(T), Origin: directory.Origin{ReadAt: it.readAt, Source: directory.FromCache}}
}

// all returns the values in memory, however old.
func (t *table[T]) all() (values []T) {
	for _, held := range t.items.Items() {
		values = append(values, itemOf(held.Object).value.(T))
	}
	return values
}

// put stores a value in memory, and offers it to Redis.
func (t *table[T]) put(ctx context.Context, key string, value T, readAt time.Time) {
	it := t.newItem(key, value, readAt)
	t.of.cache.memory.put(it)
	if shared := t.of.cache.redis; shared.usable() {
		keep := t.of.cache.memory.keep
		if it.negative {
			keep = min(keep, t.of.cache.config.ttl(unknown)) // no budget bounds them in Redis
		}
		shared.offer(ctx, t.redisKey(key), value, readAt, keep-time.Since(readAt))
	}
}

// recall brings the key's value from Redis into memory, if it is newer than the one there.
func (t *table[T]) recall(ctx context.Context, key string) bool {
	shared := t.of.cache.redis
	if !shared.usable() {
		return false
	}
	recalled, _, _ := t.recalls.Do(key, func() (any, error) {
		var value T
		readAt, found := shared.get(ctx, t.redisKey(key), t.get(key).ReadAt, &value)
		if found {
			t.of.cache.memory.put(t.newItem(key, value, readAt))
		}
		return found, nil
	})
	return recalled.(bool)
}

func (t *table[T]) newItem(key string, value T, readAt time.Time) *item {
	size, negative := t.weigh(value)
	// The key may be a slice of something large, such as a request.
	return &item{t.name, strings.Clone(key), value, readAt, int64(itemOverhead + len(key) + size), negative}
}
