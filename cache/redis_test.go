package cache

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"
	"github.com/redis/go-redis/v9"
)

func configFor(t *testing.T, url string) *RedisConfig {
	t.Helper()
	var config RedisConfig
	if err := config.URL.UnmarshalText([]byte(url)); err != nil {
		t.Fatal(err)
	}
	return &config
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited a minute for %s", what)
		}
	}
}

// replicaOptions wait long for Redis, so that a slow machine doesn't look like a failing server.
func replicaOptions(t *testing.T, url string) Options {
	t.Helper()
	return Options{MaxBytes: 64 << 20, Keep: time.Hour, KeepNegative: 10 * time.Minute, Redis: configFor(t, url), RedisTimeout: time.Minute}
}

func clientFor(t *testing.T, url string) *redis.Client {
	t.Helper()
	client, err := configFor(t, url).connect(time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { client.Close() })
	return client
}

func mustPurge(t *testing.T, store *Store, subjects ...string) {
	t.Helper()
	if err := store.Purge(t.Context(), subjects...); err != nil {
		t.Fatal(err)
	}
}

// wellRedis are the checks that hold on the stand-in and on a real server alike.
var wellRedis = map[string]func(t *testing.T, url string){
	"the newest entry wins": func(t *testing.T, url string) {
		_, one := open(t, replicaOptions(t, url))
		_, two := open(t, replicaOptions(t, url))
		one.Publish(t.Context(), "key", aged(2*time.Minute, "newer"))
		one.Publish(t.Context(), "key", aged(3*time.Minute, "slow"))
		want(t, two.Recall(t.Context(), "key"), "newer")
		want(t, two.Get("key"), "newer")
		want(t, two.Recall(t.Context(), "key"), "missing")
		two.Put("key", aged(time.Minute, "newest"))
		want(t, two.Recall(t.Context(), "key"), "missing")
		want(t, two.Get("key"), "newest")
	},
	"namespaces are apart": func(t *testing.T, url string) {
		other := replicaOptions(t, url)
		other.Namespace = "other"
		_, one := open(t, replicaOptions(t, url))
		_, two := open(t, other)
		one.Publish(t.Context(), "key", aged(0, "word"))
		want(t, two.Recall(t.Context(), "key"), "missing")
	},
	"a negative entry lasts as long as what it replaced": func(t *testing.T, url string) {
		store, table := open(t, replicaOptions(t, url))
		table.Publish(t.Context(), "left", aged(time.Minute, "word"))
		table.Publish(t.Context(), "left", aged(0, none))
		table.Publish(t.Context(), "stranger", aged(0, none))
		life := func(key string) time.Duration {
			return clientFor(t, url).PTTL(t.Context(), store.redis.keyOf(words.Name, key)).Val()
		}
		if left, stranger := life("left"), life("stranger"); left < 30*time.Minute || stranger <= 0 || stranger > 10*time.Minute {
			t.Errorf("they live for %v and %v", left, stranger)
		}
	},
	"a caller who leaves doesn't count against the server": func(t *testing.T, url string) {
		store, table := open(t, replicaOptions(t, url))
		gone, cancel := context.WithCancel(t.Context())
		cancel()
		table.Recall(gone, "key")
		if !store.Stats().RedisWell {
			t.Error("Redis is passed over")
		}
	},
	"garbage is a miss and is overwritten": func(t *testing.T, url string) {
		store, table := open(t, replicaOptions(t, url))
		client, ctx := clientFor(t, url), t.Context()
		for key, record := range map[string]func(name string) []byte{
			"empty": func(string) []byte { return []byte{} },
			"text":  func(string) []byte { return []byte(strings.Repeat("garbage", 10)) },
			"nines": func(string) []byte { return []byte(strings.Repeat("9", 70)) },
			"cut":   func(name string) []byte { return encode(name, aged(0, "word"))[:40] },
			"altered": func(name string) []byte {
				return []byte(strings.Replace(string(encode(name, aged(0, "word"))), "word", "ward", 1))
			},
			"another key": func(string) []byte { return encode("another", aged(0, "word")) },
			"wrong type":  func(name string) []byte { return encode(name, &Entry[int]{Value: 1, LoadedAt: time.Now()}) },
			"future":      func(name string) []byte { return encode(name, aged(-time.Hour, "word")) },
			"a list":      nil,
		} {
			if name := store.redis.keyOf(words.Name, key); record == nil {
				client.RPush(ctx, name, "item")
			} else {
				client.Set(ctx, name, record(name), 0)
			}
			want(t, table.Recall(ctx, key), "missing")
			table.Publish(ctx, key, aged(0, key))
			want(t, table.Recall(ctx, key), key)
		}
	},
	"purges reach replicas that listen or start later": func(t *testing.T, url string) {
		one, _ := open(t, replicaOptions(t, url))
		listening, _ := open(t, replicaOptions(t, url))
		mustPurge(t, one, "anna")
		at := one.PurgedAt("anna")
		eventually(t, "the purge", func() bool { return listening.PurgedAt("anna").Equal(at) })
		late, _ := open(t, replicaOptions(t, url))
		if !late.PurgedAt("anna").Equal(at) || !late.LastPurge().Equal(at) || !late.PurgedAt("bram").IsZero() {
			t.Error("the replica that started later doesn't know of just that purge")
		}
		mustPurge(t, late)
		eventually(t, "the purge of everything", func() bool { return one.PurgedAt("bram").After(at) })
	},
	"purges reach other namespaces": func(t *testing.T, url string) {
		other := replicaOptions(t, url)
		other.Namespace = "other"
		one, _ := open(t, replicaOptions(t, url))
		two, _ := open(t, other)
		mustPurge(t, one, "anna")
		eventually(t, "the purge", func() bool { return two.PurgedAt("anna").Equal(one.PurgedAt("anna")) })
	},
	"garbage doesn't block purges": func(t *testing.T, url string) {
		one, _ := open(t, replicaOptions(t, url))
		client, stream := clientFor(t, url), purgeStream
		one.Close()
		client.Set(t.Context(), stream, "garbage", 0)
		two, _ := open(t, replicaOptions(t, url))
		client.XAdd(t.Context(), &redis.XAddArgs{Stream: stream, Values: []string{"at", "noon"}})
		client.XAdd(t.Context(), &redis.XAddArgs{Stream: stream, Values: []string{"subject", "anna", "at", stampOf(time.Now().Add(time.Hour))}})
		eventually(t, "the purge", func() bool { return !two.PurgedAt("anna").IsZero() })
		if two.LastPurge().After(time.Now()) || !two.PurgedAt("bram").IsZero() {
			t.Errorf("the last purge is at %v, and bram's at %v", two.LastPurge(), two.PurgedAt("bram"))
		}
	},
}

func TestWithRedis(t *testing.T) {
	for name, check := range wellRedis {
		t.Run(name, func(t *testing.T) { check(t, "redis://"+miniredis.RunT(t).Addr()) })
	}
}

func TestAPurgeThatRedisMissedIsToldLater(t *testing.T) {
	server := miniredis.RunT(t)
	one, _ := open(t, replicaOptions(t, "redis://"+server.Addr()))
	two, _ := open(t, replicaOptions(t, "redis://"+server.Addr()))
	server.SetError("LOADING Redis is loading the dataset in memory")
	if err := one.Purge(t.Context(), "anna"); err == nil || one.Stats().RedisWell {
		t.Errorf("the purge gives %v, and stats are %+v", err, one.Stats())
	}
	server.SetError("")
	eventually(t, "the purge", func() bool { return two.PurgedAt("anna").Equal(one.PurgedAt("anna")) })
}

func TestAValueThatCannotBeSentIsVoid(t *testing.T) {
	record := encode("key", &Entry[any]{Value: make(chan int), LoadedAt: time.Now()})
	if entry, err := decode[any]("key", record, time.Time{}); err != nil || entry == nil || !entry.Void {
		t.Errorf("got %+v, %v", entry, err)
	}
}
