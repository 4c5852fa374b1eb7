package snapshot

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/go-ldap/ldap/v3"
	"github.com/google/go-cmp/cmp"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// offline returns a resolver for the campus that has no server, with more keys for its one source of groups.
func offline(tb testing.TB, source string) *live.Resolver {
	tb.Helper()
	var config mapping.Config
	text := fmt.Sprintf("{people: {base: %q}, groups: [{base: %q, %s}]}", testkit.People, testkit.Groups, source)
	if err := setting.Parse("test.yaml", []byte(text), &config); err != nil {
		tb.Fatal(err)
	}
	anomalies := membership.NewAnomalyLog(slog.New(slog.DiscardHandler), metrics.NewDirectory(""))
	return live.NewResolver(live.Options{Mapping: config, Anomalies: anomalies})
}

// madeUpRecords are those of people who are each in so many of a tenth as many groups.
func madeUpRecords(tb testing.TB, people, groupsEach int) *Records {
	resolver := offline(tb, "")
	r := newRecords(resolver, membership.Compile(resolver.Mapping, membership.Schema{Matching: dn.OpenLDAP}), pool.RootDSE{}, 0)
	add := func(k *kind, dn string, attributes map[string][]string) {
		r.put(r.newRecord(k, fmt.Sprintf("%036d", len(r.all)), ldap.NewEntry(dn, attributes)))
	}
	random, members := rand.New(rand.NewPCG(1, 1)), make([][]string, people/10)
	for i := range people {
		uid := fmt.Sprintf("u%06d", i)
		add(r.kinds[0], testkit.PersonDN(uid), map[string][]string{
			"uid": {uid}, "cn": {"Given Family" + uid}, "givenName": {"Given"}, "sn": {"Family" + uid}, "mail": {uid + "@example.edu"},
		})
		for range groupsEach {
			group := random.IntN(len(members))
			members[group] = append(members[group], testkit.PersonDN(uid))
		}
	}
	for i, dns := range members {
		cn := fmt.Sprintf("g%05d", i)
		add(r.kinds[1], testkit.GroupDN(cn), map[string][]string{"cn": {cn}, "description": {"The people of " + cn}, "member": dns})
	}
	r.renumber()
	return r
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestTheEstimateOfMemoryIsClose(t *testing.T) {
	for _, groupsEach := range []int{1, 40} {
		before := liveHeap()
		records := madeUpRecords(t, 10_000, groupsEach)
		estimate := records.Snapshot().Bytes()
		taken := liveHeap() - before
		runtime.KeepAlive(records)
		if estimate < taken*9/10 || estimate > taken*13/10 {
			t.Errorf("with %d groups each, the estimate is %d bytes for %d", groupsEach, estimate, taken)
		}
	}
}

// BenchmarkIndex is the cost of each batch of changes.
func BenchmarkIndex(b *testing.B) {
	for _, people := range []int{50_000, 500_000} {
		b.Run(fmt.Sprint(people), func(b *testing.B) {
			records := madeUpRecords(b, people, 20)
			records.Snapshot()
			b.ReportAllocs()
			for b.Loop() {
				records.current = nil
				b.ReportMetric(float64(records.Snapshot().Bytes()>>20), "MiB")
			}
		})
	}
}

func TestAWholeReadBorrowsThePeopleWhoHaveNotChanged(t *testing.T) {
	resolver := offline(t, "}, {from_attribute: ou, id_prefix: 'in:'")
	rules := membership.Compile(resolver.Mapping, membership.Schema{Matching: dn.OpenLDAP})
	read := func(earlier *Snapshot, units map[string]string) *Snapshot {
		r, members := newRecords(resolver, rules, pool.RootDSE{}, 0), []string{}
		r.borrowFrom(earlier)
		for uid, unit := range units {
			r.put(r.newRecord(r.kinds[0], "of-"+uid, ldap.NewEntry(testkit.PersonDN(uid), map[string][]string{"uid": {uid}, "ou": {unit}})))
			members = append(members, testkit.PersonDN(uid))
		}
		r.put(r.newRecord(r.kinds[1], "of-all", ldap.NewEntry(testkit.GroupDN("all"), map[string][]string{"cn": {"all"}, "member": members})))
		r.renumber()
		return r.Snapshot()
	}
	random := rand.New(rand.NewPCG(2, 2))
	var earlier *Snapshot
	var had map[string]string
	for range 50 {
		units := map[string]string{}
		for range random.IntN(30) {
			units[fmt.Sprint("u", random.IntN(20))] = fmt.Sprint("unit", random.IntN(3))
		}
		next, fresh := read(earlier, units), read(nil, units)
		for i := range 20 {
			who := directory.UserRef{Text: fmt.Sprint("u", i)}
			if diff := cmp.Diff(fresh.Profile(who), next.Profile(who)); diff != "" {
				t.Fatalf("%s (-fresh +borrowing):\n%s", who.Text, diff)
			}
			if unit := units[who.Text]; unit != "" && had[who.Text] != "" {
				if isBorrowed := next.index().byName.find(who.Text)[0] == earlier.index().byName.find(who.Text)[0]; isBorrowed != (unit == had[who.Text]) {
					t.Fatalf("%s went from %s to %s, and borrowed = %t", who.Text, had[who.Text], unit, isBorrowed)
				}
			}
		}
		if next.Bytes() != fresh.Bytes() {
			t.Fatalf("it counts %d bytes toward snapshot.max_memory, and a fresh read %d", next.Bytes(), fresh.Bytes())
		}
		if numbers := len(next.index().records); numbers > 20+3+1 {
			t.Fatalf("%d numbers are in use, so free ones aren't taken again", numbers)
		}
		earlier, had = next, units
	}
}

func TestPeopleWhoseNamesHashAlikeStayApart(t *testing.T) {
	var twins []string
	for i, seen := 0, map[uint32]string{}; twins == nil; i++ {
		name := fmt.Sprint("u", i)
		if other, isSeen := seen[hashOf(name)]; isSeen {
			twins = []string{other, name}
		}
		seen[hashOf(name)] = name
	}
	r := madeUpRecords(t, 0, 0)
	for i, uid := range twins {
		if got := r.Snapshot().Profile(directory.UserRef{Text: uid}); !got.IsNobody() {
			t.Errorf("before %s is there, that id finds %s", uid, got.ID())
		}
		r.put(r.newRecord(r.kinds[0], uid, ldap.NewEntry(testkit.PersonDN(uid), map[string][]string{"uid": {uid}})))
		r.inverse = nil // as after a whole read
		for _, uid := range twins[:i+1] {
			if got := r.Snapshot().Profile(directory.UserRef{Text: uid}); got.ID() != uid {
				t.Errorf("%s finds %+v", uid, got)
			}
		}
	}
}
