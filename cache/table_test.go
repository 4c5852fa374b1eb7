package cache

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const none = "none"

// words is a kind whose negative value is none.
var words = Kind[string]{
	Name:     "words",
	Size:     func(word string) int { return len(word) },
	Negative: func(word string) bool { return word == none },
}

func open(t *testing.T, o Options) (*Store, *Table[string]) {
	t.Helper()
	store, err := Open(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(store.Close)
	return store, NewTable(store, words)
}

func entryAt(at time.Time, word string) *Entry[string] {
	return &Entry[string]{Value: word, LoadedAt: at, ReadAt: at}
}

func aged(age time.Duration, word string) *Entry[string] { return entryAt(time.Now().Add(-age), word) }

func valueOf(e *Entry[string]) string {
	switch {
	case e == nil:
		return "missing"
	case e.Void:
		return "void"
	default:
		return e.Value
	}
}

func want(t *testing.T, e *Entry[string], value string) {
	t.Helper()
	if got := valueOf(e); got != value {
		t.Errorf("entry is %q, want %q", got, value)
	}
}

func TestTheOldestEntriesGoFirstAndStayGone(t *testing.T) {
	store, table := open(t, Options{MaxBytes: 4 * itemOverhead, Keep: time.Hour})
	for i, key := range []string{"b", "a", "c", "d"} {
		table.Put(key, aged(time.Duration([]int{3, 4, 2, 1}[i])*time.Minute, key))
	}
	want(t, table.Get("a"), "missing")
	want(t, table.Get("b"), "b")
	if table.Put("a", aged(5*time.Minute, "older")) {
		t.Error("an entry was admitted that the evicted one had overtaken")
	}
	if stats, all := store.Stats(), slices.Collect(table.All()); stats.Entries != 3 || stats.Bytes != 3*(itemOverhead+2) || len(all) != 3 {
		t.Errorf("stats = %+v, with %d entries", stats, len(all))
	}
}

func TestNegativeEntriesHaveTheirOwnBudget(t *testing.T) {
	store, table := open(t, Options{MaxBytes: 64 << 10, Keep: time.Hour})
	other := NewTable(store, Kind[int]{Name: "numbers", Size: func(int) int { return 8 }})
	table.Put("real", aged(time.Minute, "answer"))
	for i := range 1000 {
		table.Put(fmt.Sprint(i), aged(0, none))
	}
	want(t, table.Get("real"), "answer")
	if bytes := store.Stats().Bytes; bytes > 5<<10 {
		t.Errorf("the flood takes %d bytes", bytes)
	}
	if table.Floor().IsZero() || !other.Floor().IsZero() {
		t.Errorf("the floors are %v and %v; only the flooded table's should have risen", table.Floor(), other.Floor())
	}
}

func TestAHugeValueDisplacesOnlyItsOwnKey(t *testing.T) {
	_, table := open(t, Options{MaxBytes: 4 << 10, Keep: time.Hour})
	table.Put("small", aged(time.Minute, "small"))
	table.Put("growing", aged(time.Minute, "small"))
	table.Put("growing", aged(0, strings.Repeat("x", 3<<10)))
	want(t, table.Get("small"), "small")
	want(t, table.Get("growing"), "void")
}

func TestEntriesLeaveAfterKeep(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		store, _ := open(t, Options{MaxBytes: 1 << 20, Keep: time.Minute})
		dropped := make(chan string, 1000)
		kind := words
		kind.Dropping = func(key string, _ *Entry[string]) { dropped <- key }
		table := NewTable(store, kind)
		for i := range cap(dropped) {
			table.Put(fmt.Sprint(i), aged(time.Second, "replaced"))
			table.Put(fmt.Sprint(i), aged(0, "word"))
		}
		time.Sleep(time.Minute)
		want(t, table.Get("0"), "word")
		time.Sleep(sweepEvery)
		synctest.Wait()
		if stats := store.Stats(); stats != (Stats{}) || len(dropped) != cap(dropped) {
			t.Errorf("stats = %+v, after %d were dropped", stats, len(dropped))
		}
	})
}

func TestAStoreTakesOverOnlyItsOwnNamespace(t *testing.T) {
	first, table := open(t, Options{MaxBytes: 1 << 20, Keep: time.Hour, Namespace: "one"})
	second, same := open(t, Options{MaxBytes: 1 << 20, Keep: time.Hour, Namespace: "one", Previous: first})
	_, other := open(t, Options{MaxBytes: 1 << 20, Keep: time.Hour, Namespace: "two", Previous: first})
	first.Close()
	table.Put("late", aged(0, "word"))
	if err := first.Purge(t.Context(), "subject"); err != nil || second.PurgedAt("subject").IsZero() {
		t.Errorf("the purge was not shared: %v", err)
	}
	want(t, same.Get("late"), "word")
	want(t, other.Get("late"), "missing")
}

func TestPurgesPastTheBoundBarNoLess(t *testing.T) {
	var p purges
	began := time.Now()
	for i := range maxSubjects + 1 {
		p.mark(fmt.Sprint(i), began.Add(time.Duration(i)))
	}
	if len(p.marks) > maxSubjects/2+1 {
		t.Errorf("%d purges are held", len(p.marks))
	}
	for _, i := range []int{0, maxSubjects / 2, maxSubjects} {
		if p.at(fmt.Sprint(i)).Before(began.Add(time.Duration(i))) {
			t.Errorf("purge %d is forgotten", i)
		}
	}
}

// Entries arrive in any order, in a store too small for them. A key then
// has the newest entry that was ever put, or none.
func TestModelTheNewestEntryWins(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		const budget = 16 << 10
		store, table := open(t, Options{MaxBytes: budget, Keep: time.Hour})
		began, newest, hits := time.Now(), map[string]time.Time{}, 0
		for step := range 1000 {
			key, at := fmt.Sprint(random.IntN(40)), began.Add(time.Duration(step-random.IntN(100)))
			word := strings.Repeat("x", random.IntN(1000))
			if random.IntN(4) == 0 {
				word = none
			}
			table.Put(key, entryAt(at, word))
			newest[key] = later(newest[key], at)
			if held := table.Get(key); held != nil {
				hits++
				if !held.LoadedAt.Equal(newest[key]) {
					t.Fatalf("seed %d, step %d: key %s has an entry %v older than its newest", seed, step, key, newest[key].Sub(held.LoadedAt))
				}
			}
			if bytes := store.Stats().Bytes; bytes > budget {
				t.Fatalf("seed %d, step %d: %d bytes are held", seed, step, bytes)
			}
		}
		if hits < 200 || hits == 1000 {
			t.Errorf("seed %d: %d of 1000 entries were held, which tests little", seed, hits)
		}
	}
}
