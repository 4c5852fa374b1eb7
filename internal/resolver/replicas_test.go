package resolver

import (
	"testing"
	"time"

	"github.com/alicebob/miniredis/v2"

	"vootbridge/cache"
)

// These tests use sockets, so they run on the real clock, with a ttl that never passes or is 0.

func withRedis(t *testing.T, server *miniredis.Miniredis, ttl time.Duration) option {
	t.Helper()
	var redis cache.RedisConfig
	if err := redis.URL.UnmarshalText([]byte("redis://" + server.Addr())); err != nil {
		t.Fatal(err)
	}
	return func(o *Options) { o.Cache.Redis, o.Cache.TTL, o.Cache.NegativeTTL = &redis, ttl, ttl }
}

func TestReplicasShareFactsAndPurges(t *testing.T) {
	d, redis := newDirectory(), withRedis(t, miniredis.RunT(t), time.Hour)
	one, two := start(t, d, redis), start(t, d, redis)
	one.members("anna", "Library")
	one.groups("nobody")
	d.leave("anna", "Library")
	two.wantGroups("anna", "Library staff (redis)")
	two.wantGroups("nobody", "unknown (redis)")
	two.wantMembers("anna", "Library", "anna bram (redis)")

	one.purge("anna")
	d.fail()
	start(t, d, redis).wantGroups("anna", "error")
	for deadline := time.Now().Add(time.Minute); two.groups("anna") != "error"; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the purge never reached the other replica")
		}
	}
	if s := two.Status().Redis; !s.Healthy || s.Address == "" {
		t.Errorf("status = %+v", s)
	}
}

func TestReplicasOnOtherMappingsShareNothing(t *testing.T) {
	redis, other := withRedis(t, miniredis.RunT(t), time.Hour), newDirectory()
	other.fingerprint = "another mapping"
	start(t, newDirectory(), redis).groups("anna")
	start(t, other, redis).wantGroups("anna", "Library staff (directory)")
}

func TestAStaleFactYieldsToWhatAnotherReplicaSaw(t *testing.T) {
	d, redis := newDirectory(), withRedis(t, miniredis.RunT(t), 0)
	one, two := start(t, d, redis), start(t, d, redis)
	for _, user := range []string{"anna", "b.bakker", "jan.k", "jan@guest"} {
		two.groups(user)
	}
	d.leave("anna", "Library")
	d.remove("bram")
	d.remove("jan@guest")
	for _, user := range []string{"a.vries", "bram", "jan.k"} {
		one.groups(user)
	}
	d.fail()
	two.wantGroups("anna", "staff (stale cache)")
	two.wantGroups("b.bakker", "error")
	two.wantGroups("jan@guest", "error")
}

func TestAPurgeFailsWithoutRedisButHoldsHere(t *testing.T) {
	d, server := newDirectory(), miniredis.RunT(t)
	r := start(t, d, withRedis(t, server, time.Hour))
	r.groups("anna")
	server.Close()
	if err := r.Purge(t.Context(), "anna"); err == nil {
		t.Error("the purge claims that Redis was told")
	}
	r.wantGroups("anna", "Library staff (directory)")
}
