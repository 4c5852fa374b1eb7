package cache

import (
	"container/heap"
	"hash/maphash"
	"sync"
	"time"

	gocache "github.com/patrickmn/go-cache"
)

const (
	shardCount = 32
	// itemOverhead is what an item, its entry and its map slot take, beside the key and the value.
	itemOverhead = 256
	// sweepBatch is how many items go before waiting writers get their turn.
	sweepBatch = 256
)

// limits are one store's terms for using a memory that it may share with another.
type limits struct {
	positiveBytes, negativeBytes int64
	keep                         time.Duration
	meters                       Meters
	// dropping holds each table's hook. The memory's mu guards it.
	dropping map[*shelf]func(key string, entry any)
}

func newLimits(o Options) limits {
	negative := o.MaxBytes / 16
	return limits{
		positiveBytes: o.MaxBytes - negative, negativeBytes: negative, keep: o.Keep,
		meters: o.Meters, dropping: map[*shelf]func(string, any){},
	}
}

// memory orders the items of all tables by age, and drops the oldest.
type memory struct {
	// mu is held to write. Readers take only the read lock of one shard.
	mu                 sync.Mutex
	shelves            map[string]*shelf
	positive, negative queue
	// floor is the newest positive item that was dropped. Whatever is older
	// may have been overtaken by an item that is gone, so it is not admitted.
	floor moment
}

func newMemory() *memory { return &memory{shelves: map[string]*shelf{}} }

// A shelf finds one table's items by key.
type shelf struct {
	seed   maphash.Seed
	shards [shardCount]*gocache.Cache
	newest moment
	// floor is the memory's floor for negative items. It is kept by table, so
	// that a flood of them in one table leaves the others alone.
	floor moment
}

type item struct {
	shelf    *shelf
	key      string
	entry    any // *Entry[T], never changed
	loadedAt time.Time
	size     int64
	negative bool
	index    int // in its queue
}

// shelf returns the table of that name, and has l call dropping for its items.
func (m *memory) shelf(name string, l *limits, dropping func(key string, entry any)) *shelf {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.shelves[name]
	if s == nil {
		s = &shelf{seed: maphash.MakeSeed()}
		for i := range s.shards {
			// No janitor: it would scan a whole shard under its lock, and drop
			// items without raising the floor. The queues know what is oldest.
			s.shards[i] = gocache.New(gocache.NoExpiration, 0)
		}
		m.shelves[name] = s
	}
	l.dropping[s] = dropping
	return s
}

func (s *shelf) shard(key string) *gocache.Cache {
	return s.shards[maphash.String(s.seed, key)%shardCount]
}

func (s *shelf) get(key string) *item {
	found, _ := s.shard(key).Get(key)
	it, _ := found.(*item)
	return it
}

func (m *memory) floorOf(s *shelf) time.Time { return later(m.floor.get(), s.floor.get()) }

func (m *memory) queueOf(it *item) *queue {
	if it.negative {
		return &m.negative
	}
	return &m.positive
}

// put stores the item, unless a newer one is there or may have been.
func (m *memory) put(it *item, l *limits) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if old := it.shelf.get(it.key); old != nil {
		if it.loadedAt.Before(old.loadedAt) {
			return false
		}
		heap.Remove(m.queueOf(old), old.index)
	} else if it.loadedAt.Before(m.floorOf(it.shelf)) {
		if dropping := l.dropping[it.shelf]; dropping != nil {
			dropping(it.key, it.entry)
		}
		return false
	}
	it.shelf.newest.raise(it.loadedAt)
	it.shelf.shard(it.key).Set(it.key, it, gocache.NoExpiration)
	heap.Push(m.queueOf(it), it)

	m.shrink(&m.positive, l.positiveBytes, l)
	m.shrink(&m.negative, l.negativeBytes, l)
	l.meters.Bytes.Set(float64(m.positive.bytes + m.negative.bytes))
	return true
}

func (m *memory) shrink(q *queue, budget int64, l *limits) {
	for q.bytes > budget {
		m.dropOldest(q, l)
		l.meters.Evictions.Inc()
	}
}

// dropOldest leaves its traces first, so that a reader who misses the item finds them.
func (m *memory) dropOldest(q *queue, l *limits) {
	it := q.items[0]
	if dropping := l.dropping[it.shelf]; dropping != nil {
		dropping(it.key, it.entry)
	}
	if it.negative {
		it.shelf.floor.raise(it.loadedAt)
	} else {
		m.floor.raise(it.loadedAt)
	}
	heap.Remove(q, 0)
	it.shelf.shard(it.key).Delete(it.key)
}

// sweep drops the items whose load began before horizon.
func (m *memory) sweep(horizon time.Time, l *limits) {
	for _, q := range []*queue{&m.positive, &m.negative} {
		for more := true; more; {
			more = m.sweepSome(q, horizon, l)
		}
	}
}

func (m *memory) sweepSome(q *queue, horizon time.Time, l *limits) (more bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	dropped := 0
	for ; dropped < sweepBatch && q.Len() > 0 && q.items[0].loadedAt.Before(horizon); dropped++ {
		m.dropOldest(q, l)
	}
	l.meters.Bytes.Set(float64(m.positive.bytes + m.negative.bytes))
	return dropped == sweepBatch
}

func (m *memory) usage() (items int, bytes int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.positive.Len() + m.negative.Len(), m.positive.bytes + m.negative.bytes
}
