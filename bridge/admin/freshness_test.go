package admin

import (
	"strings"
	"testing"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

func TestFreshness(t *testing.T) {
	type (
		snapshot = status.Snapshot
		gateway  struct {
			status.Directory
			Cache status.Cache
		}
	)
	var (
		lose     = func(s *snapshot) { s.Following, s.Fresh = false, false }
		noFeed   = directory.Feed{Obstacle: directory.Obstacle{Cause: "it has no overlay", Advice: "add one", Commands: []string{"overlay syncprov"}}}
		hopeless = directory.Feed{Obstacle: directory.Obstacle{Cause: "it computes members"}}
	)
	const cached = "live lookups and the cache"
	for name, test := range map[string]struct {
		change                        func(*gateway, *snapshot) // of a gateway that is following
		source, delay, detail, remedy string
	}{
		"following":     {func(*gateway, *snapshot) {}, "the snapshot", "up to 1 s", "can take 5m.", ""},
		"a silent feed": {func(_ *gateway, s *snapshot) { s.Following = false }, "the snapshot", "up to 1m", "silent", ""},
		"a purge":       {func(_ *gateway, s *snapshot) { s.Fresh = false }, cached, "up to 1m", "A purge bars", ""},
		"no feed":       {func(_ *gateway, s *snapshot) { lose(s); s.Feed = noFeed }, cached, "up to 1m", "stands by", "no overlay. To have changes show within 1 s: add one."},
		"no remedy":     {func(_ *gateway, s *snapshot) { lose(s); s.Feed = hopeless }, cached, "up to 1m", "stands by", "it computes members."},
		"use: always": {
			func(_ *gateway, s *snapshot) { s.Use, s.Following, s.Feed = "always", false, noFeed }, "the snapshot", "up to 5m + 2.0 s", "whole read", "add one.",
		},
		"use: outage": {func(_ *gateway, s *snapshot) { lose(s); s.Use = "outage" }, cached, "up to 1m", "stands by", "whether it can."},
		"use: off":    {func(g *gateway, _ *snapshot) { g.Snapshot = nil }, cached, "up to 1m", "only those", "whether it can."},
		"too large":   {func(_ *gateway, s *snapshot) { *s = snapshot{NoWholeRead: true} }, cached, "up to 1m", "only those", "shows below."},
		"nothing kept": {
			func(g *gateway, _ *snapshot) { g.Cache, g.Snapshot = status.Cache{}, nil }, "live lookups", "no time", "Nothing stands in", "",
		},
		"an outage": {func(g *gateway, s *snapshot) { lose(s); g.Servers[0].Healthy = false }, "the snapshot, marked stale", "until lookups work again", "(1h)", ""},
		"an outage before the first read": {
			func(g *gateway, s *snapshot) { *s, g.Servers[0].Healthy = snapshot{}, false }, "the cache", "until lookups work again", "no snapshot", "",
		},
		"an outage with nothing to stand in": {
			func(g *gateway, s *snapshot) { lose(s); g.Servers[0].Healthy, g.Cache.StaleIfError = false, 0 }, "the cache", "until lookups work again", "requests fail", "",
		},
	} {
		s := snapshot{Use: "auto", Every: 5 * time.Minute, ReadAt: time.Now(), LoadTime: 2 * time.Second, Fresh: true, Following: true}
		g := gateway{status.Directory{Servers: []status.Server{{Healthy: true}}, Snapshot: &s}, status.Cache{TTL: time.Minute, StaleIfError: time.Hour}}
		test.change(&g, &s)
		got := freshnessOf(g.Cache, g.Directory)
		if got.Source != test.source || got.Delay != test.delay || !strings.Contains(got.Detail, test.detail) ||
			!strings.HasSuffix(got.Remedy, test.remedy) || (got.Remedy == "") != (test.remedy == "") {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
