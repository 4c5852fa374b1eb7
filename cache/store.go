package cache

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

// sweepEvery is how long an entry may outstay [Options.Keep] in an idle store.
const sweepEvery = 10 * time.Second

// Options configure a [Store].
type Options struct {
	// MaxBytes bounds the estimated size of all entries. A sixteenth of it is
	// for negative entries, which never evict others.
	MaxBytes int64
	// Keep is how long entries are held after their load began.
	Keep time.Duration
	// KeepNegative is how long Redis holds a negative entry that replaced no other.
	KeepNegative time.Duration
	// Redis is the shared tier, or nil for none.
	Redis *RedisConfig
	// RedisTimeout is how long a command may take before Redis is passed over. The default is 200 ms.
	RedisTimeout time.Duration
	// Namespace names the source and the format of the values. Only stores with
	// the same namespace share entries. All that use one Redis share purges.
	Namespace string
	// Previous shares its purges with the new store, and its entries if it has
	// the same namespace. Each of the two is closed on its own.
	Previous *Store
	// Log hears when Redis comes and goes. It may be nil.
	Log    *slog.Logger
	Meters Meters
}

// Meters are told what a store does. Any of them may be nil.
type Meters struct {
	Bytes, RedisUp         interface{ Set(float64) }
	Evictions, RedisErrors interface{ Inc() }
}

type noMeter struct{}

func (noMeter) Set(float64) {}
func (noMeter) Inc()        {}

func (m Meters) complete() Meters {
	if m.Bytes == nil {
		m.Bytes = noMeter{}
	}
	if m.RedisUp == nil {
		m.RedisUp = noMeter{}
	}
	if m.Evictions == nil {
		m.Evictions = noMeter{}
	}
	if m.RedisErrors == nil {
		m.RedisErrors = noMeter{}
	}
	return m
}

// A Store holds the entries of its tables within one budget. It is safe for concurrent use.
type Store struct {
	namespace    string
	keepNegative time.Duration
	memory       *memory
	limits       limits
	purges       *purges
	redis        *redisTier // nil without one

	stop    context.CancelFunc
	running sync.WaitGroup
}

// Open returns a store, which must be closed. It waits a moment for Redis, but
// does not fail if Redis is away.
func Open(o Options) (*Store, error) {
	o.Meters = o.Meters.complete()
	if o.Log == nil {
		o.Log = slog.New(slog.DiscardHandler)
	}
	s := &Store{
		namespace: o.Namespace, keepNegative: min(o.KeepNegative, o.Keep),
		memory: newMemory(), limits: newLimits(o), purges: &purges{},
	}
	if o.Previous != nil {
		s.purges = o.Previous.purges
		if o.Previous.namespace == o.Namespace {
			s.memory = o.Previous.memory
		}
	}
	if o.Redis != nil {
		var err error
		if s.redis, err = newRedisTier(o); err != nil {
			return nil, err
		}
	}

	ctx, stop := context.WithCancel(context.Background())
	s.stop = stop
	s.running.Go(func() { s.sweepUntilDone(ctx) })
	if s.redis == nil {
		o.Meters.RedisUp.Set(0)
		return s, nil
	}
	s.running.Go(func() { s.redis.follow(ctx, s.purges) })
	s.redis.awaitFirstContact()
	return s, nil
}

// Close ends the store's background work. Its tables go on working, from memory alone.
func (s *Store) Close() {
	s.stop()
	if s.redis != nil {
		s.redis.close()
	}
	s.running.Wait()
}

// Stats describe a store at one moment.
type Stats struct {
	Entries int
	Bytes   int64
	// RedisWell is false while Redis is passed over, and without one.
	RedisWell bool
}

// Stats returns the store's present figures.
func (s *Store) Stats() Stats {
	entries, bytes := s.memory.usage()
	return Stats{Entries: entries, Bytes: bytes, RedisWell: s.redis.usable()}
}

func (s *Store) sweepUntilDone(ctx context.Context) {
	ticker := time.NewTicker(sweepEvery)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			s.sweep()
		case <-ctx.Done():
			return
		}
	}
}

// sweep lets go of what is past its time, or was purged with everything else.
func (s *Store) sweep() {
	horizon := time.Now().Add(-s.limits.keep)
	s.memory.sweep(later(horizon, s.purges.at(everything)), &s.limits)
	s.purges.forget(horizon.Add(-purgeMemory))
}
