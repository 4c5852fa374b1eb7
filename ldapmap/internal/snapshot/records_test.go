package snapshot

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/go-ldap/ldap/v3"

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
