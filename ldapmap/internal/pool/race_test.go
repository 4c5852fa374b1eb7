package pool

import (
	"errors"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"
	"github.com/prometheus/client_golang/prometheus/testutil"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

// fill gives the first server as many idle connections as the pool holds.
func fill(t *testing.T, p *Pool) {
	t.Helper()
	for idleCount(p.servers[0]) < p.config.PoolSize {
		c, f := p.servers[0].dial(t.Context(), testkit.Patience, new(pulse))
		if f != nil {
			t.Fatal(f)
		}
		p.servers[0].putIdle(c)
	}
}

// forget silences the open connections, as a firewall does.
func forget(server *fakeldap.Server) {
	_, last := server.Connections()
	server.SetHook(func(request fakeldap.Request) fakeldap.Fault {
		return fakeldap.Fault{Stall: request.Connection <= last}
	})
}

func TestOneRaceClearsAllForgottenConnections(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), eager)
	fill(t, p)
	forget(server)
	_, forgotten := server.Connections()
	searches := server.Record(func() {
		for range 4 {
			mustFind(t, p, findAnna, 1)
		}
	})
	if wasted := slices.DeleteFunc(searches, func(r fakeldap.Request) bool { return r.Connection > forgotten }); len(wasted) > 1 {
		t.Errorf("%d searches waited on a forgotten connection, want 1", len(wasted))
	}
	if health := p.Health()[0]; health.LastError != "" {
		t.Errorf("got %+v", health)
	}
}

func TestOneWonRaceFreesEverySilentSearch(t *testing.T) {
	server := campus(t)
	sparing := eager
	sparing.raceEvery = time.Hour
	p := open(t, testConfig(server.URL()), sparing)
	fill(t, p)
	forget(server)
	inParallel(8, func() { mustFind(t, p, findAnna, 1) })()
}

func TestSilentServersAreRacedByTheNext(t *testing.T) {
	for name, hook := range map[string]fakeldap.Hook{
		"wholly":           always(fakeldap.Fault{Stall: true}),
		"but for the bind": on(fakeldap.Search, fakeldap.Fault{After: 4, Stall: true}),
	} {
		t.Run(name, func(t *testing.T) {
			servers := []*fakeldap.Server{campus(t), campus(t), campus(t), campus(t)}
			var urls []string
			for _, server := range servers {
				urls = append(urls, server.URL())
			}
			unprobed := eager
			unprobed.probeEvery, unprobed.prompt = time.Hour, 0
			p := open(t, testConfig(urls...), unprobed)
			for _, server := range servers[:3] {
				server.SetHook(hook)
			}
			forget(servers[3])
			inParallel(8, func() { mustFind(t, p, findCrowd, crowdSize) })()
			testkit.Eventually(t, "the first server to be passed over", func() bool {
				mustFind(t, p, findCrowd, crowdSize)
				return !p.Health()[0].Healthy
			})
			if !p.Health()[3].Healthy {
				t.Errorf("got %+v", p.Health())
			}
		})
	}
}

func TestSilentBindCountsOnlyAgainstAServerThatAnswersNothing(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), calm)
	s := p.servers[0]
	p.config.Timeout = 20 * time.Millisecond
	server.SetHook(on(fakeldap.Bind, fakeldap.Fault{Stall: true}))

	s.working.last.Store(int64(time.Since(origin) + time.Hour)) // as if answers kept coming
	wait := inParallel(1, func() {
		if _, err := s.acquire(t.Context(), true, new(pulse), ""); !errors.Is(err, errPassedOver) {
			t.Errorf("got %v", err)
		}
	})
	testkit.Eventually(t, "some binds to time out", func() bool { return testutil.ToFloat64(s.errors) >= 3 })
	if !s.usable() {
		t.Errorf("got %+v", p.Health())
	}
	s.working.beat()
	wait()
}

func TestServerThatIsSilentFromTheStart(t *testing.T) {
	first, second := campus(t), campus(t)
	first.SetHook(always(fakeldap.Fault{Stall: true}))
	mustFind(t, start(t, testConfig(first.URL(), second.URL()), eager), findAnna, 1)
}

func TestWaitingSearchEndsWithTheSilence(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), eager)
	server.SetHook(always(fakeldap.Fault{Stall: true}))
	wait := inParallel(1, func() { mustFind(t, p, findAnna, 1) })
	testkit.Eventually(t, "rivals that are silent too", func() bool {
		_, total := server.Connections()
		return total >= 4
	})
	server.SetHook(nil)
	wait()
}

func TestSlowSearchesFinishAndAddLittleLoad(t *testing.T) {
	first, second := campus(t), campus(t)
	sparing := eager
	sparing.raceEvery = time.Hour
	p := open(t, testConfig(first.URL(), second.URL()), sparing)
	heldFirst, releaseFirst := hold(first, findAnna.Filter)
	heldSecond, releaseSecond := hold(second, findAnna.Filter)
	defer releaseSecond()

	wait := inParallel(8, func() { mustFind(t, p, findAnna, 1) })
	testkit.Eventually(t, "the one race", func() bool { return heldFirst() >= 9 && heldSecond() >= 1 })
	time.Sleep(5 * sparing.patience) // Room for races that should not come.
	if heldFirst() != 9 || heldSecond() != 1 {
		t.Errorf("8 searches became %d and %d, want 9 and 1", heldFirst(), heldSecond())
	}
	releaseFirst()
	wait()
	if health := p.Health(); health[0].LastError != "" || health[1].LastError != "" {
		t.Errorf("got %+v", health)
	}
}

func TestStreamIsRacedUntilItsFirstPage(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), eager)
	forget(server)
	count := 0
	err := p.Stream(t.Context(), findCrowd, func(page []*ldap.Entry) error {
		count += len(page)
		return nil
	})
	if err != nil || count != crowdSize {
		t.Errorf("got %d entries and %v", count, err)
	}
}

func TestSilenceEndsAStreamWithoutADeadline(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), calm)
	server.SetHook(onPage(2, fakeldap.Fault{After: 4, Stall: true}))
	err := p.Stream(t.Context(), findCrowd, func([]*ldap.Entry) error {
		p.config.Timeout = 20 * time.Millisecond // Only now, so that a slow machine has time for the first page.
		return nil
	})
	if !errors.Is(err, ErrInterrupted) || !errors.Is(err, errSilent) {
		t.Errorf("got %v", err)
	}
}

func TestWinnerGoesFirstForAWhile(t *testing.T) {
	first, second := campus(t), campus(t)
	p := open(t, testConfig(first.URL(), second.URL()), calm)
	p.favour(p.servers[1])
	mustFind(t, p, findAnna, 1)
	p.lead.Load().until = time.Now()
	mustFind(t, p, findAnna, 1)
	if first.Searches() != 1 || second.Searches() != 1 {
		t.Errorf("%d and %d searches, want one each", first.Searches(), second.Searches())
	}
}

func TestSlowAnswerSendsTheNextSearchElsewhere(t *testing.T) {
	first, second := campus(t), campus(t)
	sparing := eager
	sparing.raceEvery = time.Hour
	p := open(t, testConfig(first.URL(), second.URL()), sparing)
	fill(t, p)

	// No rival gets past its bind, and the search is answered once one has tried.
	raced := make(chan struct{})
	noteRace := sync.OnceFunc(func() { close(raced) })
	second.SetHook(always(fakeldap.Fault{Stall: true}))
	first.SetHook(func(request fakeldap.Request) fakeldap.Fault {
		if request.Operation == fakeldap.Bind {
			noteRace()
			return fakeldap.Fault{Stall: true}
		}
		return fakeldap.Fault{Until: raced}
	})
	mustFind(t, p, findAnna, 1)
	if next := p.firstUsable(nil); next != p.servers[1] || !p.Health()[0].Healthy {
		t.Errorf("the next search goes to %s, with health %+v", next.url, p.Health())
	}
}
