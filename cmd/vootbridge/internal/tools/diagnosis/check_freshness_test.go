package diagnosis

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"vootbridge/internal/directory"
	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

func TestCheckOfFreshness(t *testing.T) {
	const (
		following = "which follows the directory. A change shows within 1 s"
		cached    = "live lookups and the cache. A change can take cache.ttl (1m)"
		standsIn  = "the snapshot stands in for cache.stale_if_error (1h)"
		onlySeen  = "only those who were looked up before it"
	)
	var (
		noOverlay = directory.Obstacle{Cause: "it has no overlay", Advice: "add the overlay", Commands: []string{"overlay syncprov"}}
		hopeless  = directory.Obstacle{Cause: "the server computes the members"}
		fed       = func(server string) directory.Feed { return directory.Feed{Server: server, Kind: "syncrepl"} }
		unfed     = func(server string) directory.Feed { return directory.Feed{Server: server, Obstacle: noOverlay} }
		plain     = []directory.Feed{unfed("a")}

		hasFeed = want(Fine, "feed", "syncrepl on a")
		noFeed  = want(Note, "feed", "can't follow a: it has no overlay", "Add the overlay.", "overlay syncprov")
		fits    = want(Fine, "snapshot_memory", "100 MiB", "1.0 GiB")
	)
	for name, test := range map[string]struct {
		config         string
		freshnessCheck // with a feed and 100 MiB, unless it says otherwise
		want           []wanted
	}{
		"following": {want: []wanted{want(Fine, "answers", following, "snapshot.every (5m)", standsIn, "unless snapshot.file"), hasFeed, fits}},
		"no feed": {freshnessCheck: freshnessCheck{feeds: plain}, want: []wanted{
			want(Note, "answers", cached, standsIn, "within 1 s, let the gateway follow"), noFeed, fits,
		}},
		"a mapping that can't be followed": {freshnessCheck: freshnessCheck{obstacle: hopeless}, want: []wanted{
			want(Note, "answers", cached, "sooner, lower cache.ttl"), want(Note, "feed", "any server: the server computes"), hasFeed, fits,
		}},
		"no server tells of its feed": {freshnessCheck: freshnessCheck{feeds: []directory.Feed{}}, want: []wanted{want(Note, "answers", cached, "lower cache.ttl"), fits}},

		"standbys without a feed": {config: "cache: {ttl: 90s}", freshnessCheck: freshnessCheck{feeds: []directory.Feed{fed("a"), unfed("b"), unfed("c")}}, want: []wanted{
			want(Fine, "answers", following), hasFeed, want(Note, "feed", "can't follow b, c:", "failover", "cache.ttl (1m30s)"), fits,
		}},
		"only the standby has a feed": {freshnessCheck: freshnessCheck{feeds: []directory.Feed{unfed("a"), fed("b")}}, want: []wanted{
			want(Note, "answers", cached), noFeed, want(Fine, "feed", "on b", "first healthy one"), fits,
		}},

		"always, with a standby without a feed": {
			config: "snapshot: {use: always}\ncache: {ttl: 0}", freshnessCheck: freshnessCheck{feeds: []directory.Feed{fed("a"), unfed("b")}},
			want: []wanted{want(Fine, "answers", following), hasFeed, want(Note, "feed", "failover", "snapshot.every (5m)"), fits},
		},
		"always, without a feed": {config: "snapshot: {use: always, every: 2h}", freshnessCheck: freshnessCheck{feeds: plain}, want: []wanted{
			want(Note, "answers", "between whole reads", "snapshot.every (2h) plus the time to load (about 3.00 s)", "within 1 s"), noFeed, fits,
		}},
		"always, and capped": {config: "snapshot: {use: always}", freshnessCheck: freshnessCheck{capped: true}, want: []wanted{want(Note, "answers", cached), hasFeed}},
		"outage": {config: "snapshot: {use: outage, every: 2h}", want: []wanted{
			want(Note, "answers", cached, standsIn, "within 1 s, set snapshot.use: auto."), hasFeed, fits,
		}},
		"off": {config: "snapshot: {use: off}", want: []wanted{want(Note, "answers", cached, "snapshot.use is off", onlySeen, "set snapshot.use: auto."), hasFeed}},
		"off, with more in the way": {config: "snapshot: {use: off}", freshnessCheck: freshnessCheck{feeds: plain, bytes: 2 << 30}, want: []wanted{
			want(Note, "answers", "set snapshot.use: auto, raise snapshot.max_memory to 2561MiB, and let the gateway follow"), noFeed,
		}},

		"no ttl":                 {config: "cache: {ttl: 0}", want: []wanted{want(Fine, "answers", "live lookups only", "at once", standsIn), hasFeed, fits}},
		"nothing old, following": {config: "cache: {stale_if_error: 0}", want: []wanted{want(Fine, "answers", following, "nothing stands in"), hasFeed, fits}},
		"nothing old, no feed": {config: "cache: {stale_if_error: 0}", freshnessCheck: freshnessCheck{feeds: plain}, want: []wanted{
			want(Note, "answers", cached, "could never answer", "nothing stands in"), noFeed,
		}},
		"nothing old, and no ttl": {config: "cache: {ttl: 0, stale_if_error: 0}", want: []wanted{want(Fine, "answers", "at once", "could never answer"), hasFeed}},

		"capped": {freshnessCheck: freshnessCheck{capped: true}, want: []wanted{
			want(Note, "answers", cached, "no snapshot: a limit of the server", onlySeen, "lift the server's limit"), hasFeed,
		}},
		"too large": {config: "snapshot: {max_memory: 64MiB}", want: []wanted{
			want(Note, "answers", cached, onlySeen), hasFeed, want(Warning, "snapshot_memory", "needs 100 MiB", "(64 MiB)", "max_memory: 126MiB", "use: off"),
		}},
		"just small enough": {config: "snapshot: {max_memory: 100MiB}", want: []wanted{
			want(Fine, "answers", following), hasFeed, want(Warning, "snapshot_memory", "nearly all"),
		}},

		"rare reads, following":  {config: "snapshot: {every: 2h}", want: []wanted{want(Fine, "answers", following), hasFeed, fits}},
		"reads that are in time": {config: "snapshot: {every: 61m}", freshnessCheck: freshnessCheck{feeds: plain}, want: []wanted{want(Note, "answers"), noFeed, fits}},
		"reads that are too rare": {config: "snapshot: {every: 2h}", freshnessCheck: freshnessCheck{feeds: plain}, want: []wanted{
			want(Note, "answers"), noFeed, fits, want(Warning, "snapshot_expiry", "(1h1m)", "(2h)"),
		}},
	} {
		t.Run(name, func(t *testing.T) {
			file, c := settings{more: test.config}.file(t), test.freshnessCheck
			c.cache, c.snapshot, c.loadTime, c.bytes = file.Cache, file.Snapshot, 3*time.Second, cmp.Or(c.bytes, 100<<20)
			if c.feeds == nil {
				c.feeds = []directory.Feed{fed("a")}
			}
			if findings := c.run(); !slices.EqualFunc(test.want, findings, wanted.fits) {
				t.Errorf("want %+v, got\n%s", test.want, asJSON(t, findings))
			}
		})
	}
}

func TestTheFirstServerDecidesWhetherThereIsASnapshot(t *testing.T) {
	capped, whole := testkit.Campus(t, fakeldap.Options{PagedLimit: 8}).URL(), testkit.Campus(t, fakeldap.Options{}).URL()
	expectFindings(t, check(t, settings{urls: []string{capped, whole}}, CheckOptions{}).Findings,
		want(Fault, "size_limit"), want(Note, "answers", "There is no snapshot"))
	checkup := check(t, settings{urls: []string{whole, capped}}, CheckOptions{})
	expectFindings(t, checkup.Findings, want(Fault, "size_limit"), want(Fine, "snapshot_memory"))
}
