package cache

import (
	"context"
	"iter"
	"strings"
	"time"

	"golang.org/x/sync/singleflight"
)

// An Entry is the result of one load. Entries are shared between callers, so
// nobody may change one, or what its value points to, once it has been put.
type Entry[T any] struct {
	Value T `json:"value,omitzero"`
	// LoadedAt is when the load began. It decides which of two entries is newer.
	LoadedAt time.Time `json:"loaded_at"`
	// ReadAt gives the value's age. It is before LoadedAt if the load built on earlier readings.
	ReadAt time.Time `json:"read_at"`
	// Void marks an entry without a value. It says only that older ones are out of date.
	Void bool `json:"void,omitempty"`
}

func (e *Entry[T]) voided() *Entry[T] {
	return &Entry[T]{LoadedAt: e.LoadedAt, ReadAt: e.ReadAt, Void: true}
}

// A Kind describes the values of a table. They go to Redis as JSON.
type Kind[T any] struct {
	// Name tells the table from the others in its store. One name always goes with one type.
	Name string
	// Size estimates the bytes that a value holds on to.
	Size func(T) int
	// Negative, if set, picks the values that say "there is none".
	Negative func(T) bool
	// Dropping, if set, sees each entry just before it leaves memory, or is
	// refused, with no newer one in its place. It must not write to the store.
	Dropping func(key string, entry *Entry[T])
}

// A Table holds entries of one kind by key. It is safe for concurrent use.
type Table[T any] struct {
	kind    Kind[T]
	store   *Store
	shelf   *shelf
	recalls singleflight.Group
}

// NewTable returns the store's table of that kind.
func NewTable[T any](store *Store, kind Kind[T]) *Table[T] {
	var dropping func(string, any)
	if kind.Dropping != nil {
		dropping = func(key string, entry any) { kind.Dropping(key, entry.(*Entry[T])) }
	}
	return &Table[T]{kind: kind, store: store, shelf: store.memory.shelf(kind.Name, &store.limits, dropping)}
}

// Get returns the entry in memory, however old it is, or nil.
func (t *Table[T]) Get(key string) *Entry[T] {
	if it := t.shelf.get(key); it != nil {
		return it.entry.(*Entry[T])
	}
	return nil
}

// All yields the entries in memory, in no order. It copies their index, so it suits small tables.
func (t *Table[T]) All() iter.Seq[*Entry[T]] {
	return func(yield func(*Entry[T]) bool) {
		for _, shard := range t.shelf.shards {
			for _, held := range shard.Items() {
				if !yield(held.Object.(*item).entry.(*Entry[T])) {
					return
				}
			}
		}
	}
}

// Newest returns a time that no entry of the table was loaded after.
func (t *Table[T]) Newest() time.Time { return t.shelf.newest.get() }

// Floor returns a time that no entry which has left the table was loaded after.
// A load that began earlier may have been overtaken by one that is forgotten.
func (t *Table[T]) Floor() time.Time { return t.store.memory.floorOf(t.shelf) }

// Put stores the entry in memory and reports true, unless the key has a newer
// one, or has none and the entry is below the [Table.Floor]. A value that would
// take over half of the store is left out: its entry is stored as void.
func (t *Table[T]) Put(key string, entry *Entry[T]) bool {
	if t.store.limits.keep <= 0 {
		return false
	}
	// The key may be a slice of something large, such as a request.
	it := &item{
		shelf: t.shelf, key: strings.Clone(key), entry: entry, loadedAt: entry.LoadedAt,
		size: itemOverhead + int64(len(key)), negative: t.negative(entry),
	}
	if !entry.Void {
		if size := int64(t.kind.Size(entry.Value)); size <= t.store.limits.positiveBytes/2 {
			it.size += size
		} else {
			it.entry = entry.voided()
		}
	}
	return t.store.memory.put(it, &t.store.limits)
}

func (t *Table[T]) negative(entry *Entry[T]) bool {
	return !entry.Void && t.kind.Negative != nil && t.kind.Negative(entry.Value)
}

// Publish offers the entry to Redis, which keeps it unless it has a newer one.
// While Redis is passed over, and without one, it does nothing.
func (t *Table[T]) Publish(ctx context.Context, key string, entry *Entry[T]) {
	tier := t.store.redis
	if !tier.usable() {
		return
	}
	keep := t.store.limits.keep
	if t.negative(entry) {
		keep = t.store.keepNegative
	}
	name := tier.keyOf(t.kind.Name, key)
	tier.offer(ctx, name, encode(name, entry), keep-time.Since(entry.LoadedAt))
}

// Recall brings the key's entry from Redis into memory, if it is newer than
// the one there, and returns it. Otherwise, or if Redis fails, it returns nil.
func (t *Table[T]) Recall(ctx context.Context, key string) *Entry[T] {
	tier := t.store.redis
	if !tier.usable() {
		return nil
	}
	recalled, _, _ := t.recalls.Do(key, func() (any, error) {
		after := t.Floor()
		if held := t.Get(key); held != nil {
			after = held.LoadedAt
		}
		name := tier.keyOf(t.kind.Name, key)
		entry, err := decode[T](name, tier.get(ctx, name), after)
		if err != nil {
			tier.meters.RedisErrors.Inc()
		}
		if entry != nil && !t.Put(key, entry) {
			entry = nil
		}
		return entry, nil
	})
	return recalled.(*Entry[T])
}
