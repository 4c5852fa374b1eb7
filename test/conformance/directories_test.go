package conformance

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"vootbridge/cache"
	"vootbridge/internal/directory"
	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
	"vootbridge/ldapmap"
)

// studentPrefix is one that some of the staff's groups have too.
const studentPrefix = "x:"

// A side is one directory of a pair: the staff's, without a prefix, or the students'.
type side struct {
	family
	scenario
	model
	prefix  string
	matches bool // its match_on is the attribute that holds the kinds
}

type pair [2]side

// randomPairs have many ids in common. Both directories' entries are the same on every run.
func randomPairs(count int, staff, students family) []pair {
	pairs := make([]pair, count)
	for seed := range pairs {
		d := dice{rand.New(rand.NewPCG(uint64(seed), 1))}
		first, second := d.world(20_000+20*seed), d.world(20_000+20*seed)
		for _, p := range some(d, 0.7, second.people) {
			twin := pick(d, first.people...)
			p.id, p.secondID, p.kinds = twin.id, "", pick(d, twin.kinds, twin.kinds, p.kinds)
		}
		for _, g := range second.groups {
			// To some servers İpek has this value too, and then it lists neither.
			g.memberUIDs = slices.DeleteFunc(g.memberUIDs, func(uid string) bool { return uid == "ipek" })
		}
		for i, w := range []world{first, second} {
			f := []family{staff, students}[i]
			// A directory without any people counts as one that has lost its data.
			w.people = append(w.people, &thing{id: fmt.Sprint("dean", i), rdn: "Dean", unit: "people", marked: true})
			pairs[seed][i] = side{
				family: f, scenario: scenario{name: fmt.Sprintf("pair %d side %d", seed, i), entries: f.entriesOf(w, d)},
				model: model{w, d.plan(f)}, prefix: []string{"", studentPrefix}[i], matches: d.IntN(8) > 0,
			}
			// With the prefix, an id in the mapping could be read in two ways.
			for alias, target := range pairs[seed][i].aliases {
				if strings.HasPrefix(target, studentPrefix) {
					delete(pairs[seed][i].aliases, alias)
				}
			}
		}
	}
	return pairs
}

// scenariosOf returns what the server of one side must hold.
func scenariosOf(pairs []pair, side int) (scenarios []scenario) {
	for _, p := range pairs {
		scenarios = append(scenarios, p[side].scenario)
	}
	return scenarios
}

// outcome joins the two models as naively as they are written.
func (p pair) outcome() outcome {
	want, own := outcome{groups: in{}}, [2]outcome{p[0].outcome(), p[1].outcome()}
	for i, s := range p {
		other := p[1-i]
		for id, labels := range own[i].groups {
			fits := func(x *thing) bool { return same(x.id, id) || same(x.secondID, id) }
			account, namesakes := active(s.accountsWith(fits))[0], active(other.accountsWith(fits))
			if len(namesakes) == 1 && strings.Contains(namesakes[0].id, "\n") {
				namesakes = nil // no request finds it
			}
			isOnePerson := len(namesakes) == 1 && same(namesakes[0].id, id) && s.matches && other.matches &&
				slices.ContainsFunc(account.kinds, func(kind string) bool { return slices.Contains(namesakes[0].kinds, kind) })
			switch {
			case len(namesakes) > 0 && !isOnePerson:
				want.ambiguous = append(want.ambiguous, id)
			default:
				want.groups[lower(id)] = append(want.groups[lower(id)], s.published(labels)...)
			}
		}
		want.ambiguous = append(want.ambiguous, own[i].ambiguous...)
	}
	return want
}

func (s side) published(labels []string) (final []string) {
	for _, label := range labels {
		if s.prefix != "" || !strings.HasPrefix(lower(label), studentPrefix) {
			final = append(final, s.prefix+label)
		}
	}
	return final
}

func (p pair) open(t *testing.T, servers [2]server) ldapmap.Directories {
	t.Helper()
	var text string
	for i, s := range p {
		reading := s.readingOf(s.plan)
		if s.matches {
			reading.people += ", match_on: " + kindAttribute
		}
		text += fmt.Sprintf("- {name: d%d, id_prefix: %q, ldap: {urls: %q, timeout: %v, %s}, mapping: %s}\n",
			i, s.prefix, servers[i].url, testkit.Patience, servers[i].keys, s.place(s.scenario, s.mapping(reading)))
	}
	var configs ldapmap.Configs
	if err := setting.Parse("conformance.yaml", []byte(text), &configs); err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	all, err := ldapmap.OpenAll(configs)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if all.Close(); t.Failed() {
			t.Logf("%s\n%s\n%s", text, strings.Join(p[0].entries, ""), strings.Join(p[1].entries, ""))
		}
	})
	return all
}

// gatewayOn returns the cache through which a gateway would answer, once it is ready.
func gatewayOn(t *testing.T, all ldapmap.Directories, use cache.SnapshotUse) *cache.Cache {
	t.Helper()
	log := slog.New(slog.DiscardHandler)
	options := cache.Options{
		Config: cache.Config{MaxMemory: 1 << 20}, Snapshot: cache.SnapshotConfig{Use: use, Every: time.Hour, MaxMemory: 1 << 30}, Log: log, Metrics: metrics.New(),
	}
	for _, d := range all {
		options.Directories = append(options.Directories, cache.Directory{
			Label: d.Label, Reader: d, Timeout: testkit.Patience, PoolSize: 4, Log: log, Metrics: metrics.NewDirectory(d.Name),
		})
	}
	gateway, err := cache.New(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(gateway.Close)
	testkit.Eventually(t, "the snapshots", func() bool {
		return use == cache.UseOff || !slices.ContainsFunc(all, func(d *ldapmap.Directory) bool { return !gateway.SnapshotStatus(d.Name).Fresh })
	})
	return gateway
}

// checkJoined asks about everybody, and holds each member list to the inverse of their groups.
func (want outcome) checkJoined(t *testing.T, name string, gateway *cache.Cache) {
	t.Helper()
	profileOf := func(id string) directory.Profile {
		answer, err := gateway.Profile(t.Context(), directory.UserRef{Text: id}, time.Now())
		if err != nil {
			t.Fatalf("%s: the groups of %q: %v", name, id, err)
		}
		return answer.Value
	}
	lists := map[string][]string{}
	for _, id := range sortedIDs(want.groups) {
		profile := profileOf(id)
		expect(t, name+": the person for "+id, id, lower(profile.ID())+string(profile.Nobody))
		expect(t, name+": the groups of "+id, sortedLabels(want.groups[id]), groupLabels(profile))
		for _, label := range want.groups[id] {
			lists[idIn(label)] = append(lists[idIn(label)], id+strings.TrimPrefix(label, idIn(label)))
		}
	}
	for _, id := range want.ambiguous {
		expect(t, name+": the profile for "+id, directory.Profile{Nobody: directory.Ambiguous}, profileOf(id))
	}
	for group, members := range lists {
		answer, err := gateway.Members(t.Context(), group, idIn(members[0]), time.Now())
		if err != nil {
			t.Fatalf("%s: the members of %q: %v", name, group, err)
		}
		expect(t, name+": the members of "+group, strings.Join(members, ", "), lower(strings.Join(memberLabels(answer.Value.At(time.Now(), directory.ByID)), ", ")))
	}
}

// runPairs checks the gateway, live and from snapshots, and the tools, on servers that hold [scenariosOf] each side.
func runPairs(t *testing.T, servers [2]server, pairs []pair) {
	for seed, p := range pairs {
		t.Run(fmt.Sprint("pair ", seed), func(t *testing.T) {
			want, all := p.outcome(), p.open(t, servers)
			want.checkJoined(t, "live", gatewayOn(t, all, cache.UseOff))
			want.checkJoined(t, "snapshots", gatewayOn(t, all, cache.UseAlways))

			compared := in{}
			for profile := range (directory.Snapshots{takeSnapshot(t, mapped{Directory: all[0]}), takeSnapshot(t, mapped{Directory: all[1]})}).Profiles() {
				explained, err := all.Explain(t.Context(), directory.UserRef{Text: profile.ID()}, "")
				if err != nil {
					t.Fatal(err)
				}
				expect(t, "explained against the snapshots", profile, explained.Profile)
				compared[lower(profile.ID())] = nil
			}
			expect(t, "the people whom diff compares", sortedIDs(want.groups), sortedIDs(compared))
		})
	}
}

func TestRandomPairsOfDirectories(t *testing.T) {
	t.Parallel()
	pairs := randomPairs(4**worlds, windows, standard)
	staff, _ := windows.start(t, fakeldap.Options{}, scenariosOf(pairs, 0)...)
	students, _ := standard.start(t, fakeldap.Options{}, scenariosOf(pairs, 1)...)
	runPairs(t, [2]server{staff, students}, pairs)

	var joined, withheld int
	for _, p := range pairs {
		want, students := p.outcome(), p[1].outcome()
		for id := range p[0].outcome().groups {
			if _, isPerson := want.groups[lower(id)]; !isPerson {
				withheld++
			} else if slices.ContainsFunc(sortedIDs(students.groups), func(other string) bool { return same(other, id) }) {
				joined++
			}
		}
	}
	if joined == 0 || withheld == 0 {
		t.Errorf("the pairs prove too little: %d people are joined, and %d withheld", joined, withheld)
	}
}
