package cache

import (
	"testing"
	"time"

	"vootbridge/internal/testkit"

	"github.com/alicebob/miniredis/v2"
)

// These tests use sockets, so they run on the real clock, with a ttl that never passes or is 0.

func withRedis(t *testing.T, server *miniredis.Miniredis, ttl time.Duration) option {
	t.Helper()
	var redis RedisConfig
	if err := redis.URL.UnmarshalText([]byte("redis://" + server.Addr())); err != nil {
		t.Fatal(err)
	}
	return func(o *Options) { o.Config.Redis, o.Config.TTL, o.Config.NegativeTTL = &redis, ttl, ttl }
}

func TestReplicasShareAnswersAndPurges(t *testing.T) {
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
	testkit.Eventually(t, "the purge to reach the other replica", func() bool { return two.groups("anna") == "error" })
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

func TestAStaleAnswerYieldsToWhatAnotherReplicaSaw(t *testing.T) {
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
	two.wantGroups("b.bakker", "unknown (stale cache)")
	two.wantGroups("jan@guest", "unknown (stale cache)")
}

func TestANameThatOnlyTheSnapshotKnowsGetsWhatAnotherReplicaSaw(t *testing.T) {
	d, redis := newDirectory(), withRedis(t, miniredis.RunT(t), 0)
	one, two := start(t, d, redis), start(t, d, redis, withSnapshot(UseOutage))
	testkit.Eventually(t, "the snapshot", two.Ready)
	d.leave("anna", "Library")
	one.groups("anna")
	d.fail()
	two.wantGroups("a.vries", "staff (stale cache)")
}

func TestAPurgeFailsWithoutRedisButHoldsHere(t *testing.T) {
	d, server := newDirectory(), miniredis.RunT(t)
	r := start(t, d, withRedis(t, server, time.Hour))
	r.groups("anna")
	server.Close()
	if _, err := r.Purge(t.Context(), "anna"); err == nil {
		t.Error("the purge claims that Redis was told")
	}
	r.wantGroups("anna", "Library staff (directory)")
}

func TestAReplicaThatStartsInAnOutageIsReadyWithRedis(t *testing.T) {
	d, server := newDirectory(), miniredis.RunT(t)
	if start(t, d, withRedis(t, server, time.Hour)).Ready() {
		t.Error("ready before the directory has answered or failed")
	}
	d.fail()
	r := start(t, d, withRedis(t, server, time.Hour), withSnapshot(UseAlways))
	if !r.Ready() {
		t.Error("not ready")
	}
	server.Close()
	testkit.Eventually(t, "readiness to end with Redis", func() bool { return !r.Ready() })
}
