package cache

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/metrics"

	"github.com/prometheus/client_golang/prometheus/testutil"
)

// Whatever is put, expired, swept or evicted, the bytes add up and stay within the budgets.
func TestMemoryKeepsItsBooks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const maxBytes, keep = 16_000, time.Minute
		random, m := rand.New(rand.NewPCG(1, 2)), newMemory(maxBytes, keep, metrics.New())
		items := m.addTable("words")
		for range 5000 {
			it := &item{table: "words", key: fmt.Sprint(random.IntN(40)), size: 1 + random.Int64N(900), negative: random.IntN(4) == 0}
			it.readAt = time.Now().Add(-time.Duration(random.IntN(70)) * time.Second)
			old, found := items.Get(it.key)
			m.put(it)
			if now, _ := items.Get(it.key); found && it.readAt.Before(itemOf(old).readAt) && now != old {
				t.Fatal("an older item replaced a newer one")
			}
			if time.Sleep(time.Duration(random.IntN(500)) * time.Millisecond); random.IntN(20) != 0 {
				continue
			}

			time.Sleep(time.Nanosecond)
			m.sweep(time.Time{})
			var want int64
			for _, held := range items.Items() {
				if want += itemOf(held.Object).size; time.Since(itemOf(held.Object).readAt) > keep {
					t.Fatal("an item has outlived its time")
				}
			}
			if count, bytes := m.usage(); count != items.ItemCount() || bytes != want || bytes > maxBytes || m.negative.bytes > maxBytes/16 {
				t.Fatalf("%d items of %d bytes are counted, and %d of %d held", count, bytes, items.ItemCount(), want)
			}
		}
		if testutil.ToFloat64(m.metrics.CacheEvictions) == 0 {
			t.Error("nothing was evicted, which tests little")
		}
	})
}

func TestTheOldestItemsGoFirst(t *testing.T) {
	m := newMemory(1600, time.Hour, metrics.New())
	items := m.addTable("words")
	for _, key := range []string{"a", "b", "c", "a", "d"} {
		m.put(&item{table: "words", key: key, size: 500, readAt: time.Now()})
	}
	if got := slices.Sorted(maps.Keys(items.Items())); !slices.Equal(got, []string{"a", "c", "d"}) {
		t.Errorf("got %q", got)
	}
}
