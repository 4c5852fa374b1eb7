package conformance

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"vootbridge/internal/directory"
	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

var (
	editCount = flag.Int("edits", 40, "how many random edits to follow in each directory")
	firstSeed = flag.Uint64("seed", 0, "the seed of the first directory that is followed")
)

// changingWorld is a random directory, with random mappings and an editor.
type changingWorld struct {
	scenario
	family family
	editor *editor
}

func (f family) changingWorld(seed uint64) changingWorld {
	d := dice{rand.New(rand.NewPCG(seed, 1))}
	w := d.world(20_000 + 20*int(seed))
	c := changingWorld{family: f, editor: newEditor(f, seed, w, d)}
	c.name = fmt.Sprintf("changing world %d", seed)
	for _, entry := range slices.Concat(f.entriesOf(w, d), c.editor.entries()) {
		// The server computes memberOf here.
		lines := slices.DeleteFunc(strings.Split(entry, "\n"), func(line string) bool { return strings.HasPrefix(line, "memberOf: ") })
		c.entries = append(c.entries, strings.Join(lines, "\n"))
	}

	byMemberOf, gated := d.plan(f), f.readingOf(d.plan(f))
	byMemberOf.sources[0].byMemberOf, byMemberOf.sources[0].byUID = true, false
	gated.people = fmt.Sprintf("id: uid, require: %q", "(memberOf="+gate+")")
	c.variants = []variant{{people: "id: uid", sources: []string{"id: cn"}}, f.readingOf(d.overlapping(f)), f.readingOf(byMemberOf), gated}
	if f.windows {
		gated.people = fmt.Sprintf("id: uid, require: %q", "(memberOf:1.2.840.113556.1.4.1941:="+gate+")")
		c.variants = append(c.variants, gated)
	}
	return c
}

// follower is one mapping of a changing world, with its keeper.
type follower struct {
	dir mapped
	directory.Keeper
	mapping string
}

func (s server) follow(t *testing.T, mapping string) follower {
	t.Helper()
	dir := s.open(t, mapping)
	keeper := dir.NewKeeper(directory.KeeperOptions{
		Follow: true, Every: time.Hour, FreshFor: 200 * time.Millisecond, PurgedAt: func() time.Time { return time.Time{} }, Discredit: func() {},
	})
	t.Cleanup(keeper.Close)
	return follower{dir, keeper, mapping}
}

// awaitHeartbeat waits until the snapshot is current as of now, and reports whether that took a whole read.
func (f follower) awaitHeartbeat(t *testing.T) (readWhole bool) {
	t.Helper()
	now := time.Now()
	testkit.Eventually(t, "a heartbeat", func() bool {
		s := f.Snapshot()
		if s == nil || f.WantsRefresh() {
			readWhole = true
			if err := f.Refresh(t.Context(), nil); err != nil {
				t.Log(err)
			}
		}
		if obstacle := f.Feed().Obstacle.Cause; obstacle != "" {
			t.Fatalf("%s\n%s", obstacle, f.dir.log)
		}
		return s != nil && s.Heartbeat.After(now)
	})
	return readWhole
}

// everything lists all the answers of a snapshot.
func everything(s directory.Snapshot) map[string]any {
	answers := map[string]any{}
	for _, id := range personIDs {
		answers["who is "+id] = s.Profile(userRef(id))
	}
	for profile := range (directory.Snapshots{s}).Profiles() {
		answers["profile of "+profile.ID()] = profile
		for _, g := range profile.Groups {
			answers["members of "+g.ID] = s.Members(g.ID).All()
		}
	}
	people, groups := s.Size()
	answers["size"] = []int{people, groups}
	return answers
}

// differences compares the followed snapshot with a fresh whole read.
func (f follower) differences(t *testing.T) string {
	t.Helper()
	return cmp.Diff(everything(takeSnapshot(t, f.dir)), everything(f.Snapshot()))
}

// check makes random edits, and breaks the feeds. After each, every mapping's snapshot must be what a whole read gives:
// at the next heartbeat, or soon after if the server lags.
func (c changingWorld) check(t *testing.T, on server, lags bool, modify func(ldif string), breakFeeds func()) {
	var followers []follower
	// The gate is empty at first, and a first read that finds nobody fails.
	modify(c.family.place(c.scenario, c.editor.links(gate, "member", c.editor.all(false))))
	for _, r := range c.variants {
		followers = append(followers, on.follow(t, c.family.place(c.scenario, c.family.mapping(r))))
	}
	followers = slices.DeleteFunc(followers, func(f follower) bool {
		err := f.Refresh(t.Context(), nil)
		if err != nil && !strings.Contains(err.Error(), "no people") {
			t.Fatal(err)
		}
		return err != nil
	})
	if len(followers) < 2 {
		t.Fatalf("only %d of the mappings find people", len(followers))
	}

	var history strings.Builder
	for range *editCount {
		step := c.editor.next()
		if c.editor.IntN(12) == 0 {
			step.name, step.wide = step.name+", as the feed breaks", true
			breakFeeds()
		}
		fmt.Fprintf(&history, "# %s\n%s", step.name, step.ldif)
		earlier := make([]directory.Snapshot, len(followers))
		for i, f := range followers {
			earlier[i] = f.Snapshot().Snapshot
		}
		modify(c.family.place(c.scenario, step.ldif))
		for i, f := range followers {
			readWhole, differences := f.awaitHeartbeat(t), f.differences(t)
			for deadline := time.Now().Add(testkit.Patience / 6); lags && differences != "" && time.Now().Before(deadline); {
				readWhole, differences = f.awaitHeartbeat(t) || readWhole, f.differences(t)
			}
			if differences != "" || readWhole && !step.wide && !lags {
				t.Fatalf("after the last edit, with a whole read = %v (-read +followed):\n%s\nmapping: %s\n%s\n%s",
					readWhole, differences, f.mapping, history.String(), f.dir.log)
			}
			checkListedChanges(t, earlier[i], f.Snapshot().Snapshot)
			checkListedChanges(t, earlier[(i+1)%len(earlier)], f.Snapshot().Snapshot) // as after a reload
		}
	}
	for _, f := range followers {
		if reads := strings.Count(f.dir.log.String(), "read anew"); reads > *editCount/3 {
			t.Errorf("%d of %d edits cost a whole read:\n%s", reads, *editCount, f.dir.log)
		}
	}
}

func TestFollowingRandomEdits(t *testing.T) {
	for name, c := range map[string]struct {
		family
		fakeldap.Options
	}{
		"syncrepl":             {standard, fakeldap.Options{Syncprov: true, MemberOf: true}},
		"syncrepl with refint": {standard, fakeldap.Options{Syncprov: true, MemberOf: true, RefInt: true}},
		"USN polling":          {windows, fakeldap.Options{ShowDeletions: true, MaxPageSize: 3, MaxValues: 4}},
	} {
		for seed := range uint64(*worlds) {
			t.Run(fmt.Sprint(name, "/", *firstSeed+seed), func(t *testing.T) {
				t.Parallel()
				w := c.changingWorld(*firstSeed + seed)
				on, running := c.start(t, c.Options, w.scenario)
				modify := func(ldif string) {
					if err := running.Modify(ldif); err != nil {
						t.Fatalf("%v\n%s", err, ldif)
					}
				}
				w.check(t, on, false, modify, running.DropConnections)
			})
		}
	}
}
