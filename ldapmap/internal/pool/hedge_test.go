package pool

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/status"
	"vootbridge/internal/testkit"
)

// impatient also finds servers slow soon, and never probes them, so that they stay so.
var impatient = eager.with(func(t *timing) { t.slowAfter, t.linger, t.retryEvery = 5*soon, never, never })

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

func TestOneHedgeClearsAllForgottenConnections(t *testing.T) {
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

func TestASlowBindYieldsToAConnectionThatComesFree(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), eager)
	inUse := p.servers[0].takeIdle()
	server.SetHook(on(fakeldap.Bind, fakeldap.Fault{Stall: true}))
	wait := inParallel(1, func() { mustFind(t, p, findAnna, 1) })
	testkit.Eventually(t, "the bind", func() bool {
		_, total := server.Connections()
		return total == 2
	})
	p.servers[0].putIdle(inUse)
	wait()
}

func TestEverySearchOutlivesItsForgottenConnection(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), eager)
	fill(t, p)
	forget(server)
	inParallel(8, func() { mustFind(t, p, findAnna, 1) })()
}

func TestSilentServersAreHedgedOnTheNext(t *testing.T) {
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
			p := open(t, testConfig(urls...), impatient)
			for _, server := range servers[:3] {
				server.SetHook(hook)
			}
			forget(servers[3])
			inParallel(8, func() { mustFind(t, p, findCrowd, crowdSize) })()
			testkit.Eventually(t, "the silent servers to be passed over, with nothing more asked", func() bool {
				return !slices.ContainsFunc(p.Health()[:3], func(s status.Server) bool { return s.Healthy })
			})
			if next := p.NewSession().servers()[0]; next != p.servers[3] && p.Health()[3].Healthy {
				t.Errorf("the next lookup goes to %s, with health %+v", next.url, p.Health())
			}
		})
	}
}

func TestSilenceCountsOnlyAgainstAServerThatAnswersNothingElse(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), calm)
	s := p.servers[0]
	mustFind(t, p, findAnna, 1)
	if s.noteSilence(""); !p.Health()[0].Healthy {
		t.Errorf("got %+v just after an answer", p.Health())
	}
	s.prompt.last.Add(-int64(calm.slowAfter))
	if s.noteSilence(""); p.Health()[0].Healthy {
		t.Error("the server is healthy, though it has answered nothing")
	}
}

func TestASlowServerIsTheLastResort(t *testing.T) {
	first, second := campus(t), campus(t)
	p := open(t, testConfig(first.URL(), second.URL()), calm)
	p.servers[0].passOver(slow, silentAt(stepSearch), "")
	if searches := first.Record(func() { mustFind(t, p, findAnna, 1) }); len(searches) > 0 {
		t.Errorf("the slow server got %v", searches)
	}
	second.Close()
	mustFind(t, p, findAnna, 1)
}

func TestServerThatIsSilentFromTheStart(t *testing.T) {
	first, second := campus(t), campus(t)
	first.SetHook(always(fakeldap.Fault{Stall: true}))
	mustFind(t, start(t, testConfig(first.URL(), second.URL()), eager), findAnna, 1)
}

func TestWaitingSearchEndsWithTheSilence(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), impatient)
	server.SetHook(always(fakeldap.Fault{Stall: true}))
	wait := inParallel(1, func() { mustFind(t, p, findAnna, 1) })
	testkit.Eventually(t, "new connections that are silent too", func() bool {
		_, total := server.Connections()
		return total >= 4
	})
	server.SetHook(nil)
	wait()
}

func TestASlowSearchRunsAtMostTwiceOnAServer(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), eager)
	fill(t, p)
	held, release := hold(server, findAnna.Filter)
	wait := inParallel(8, func() { mustFind(t, p, findAnna, 1) })
	testkit.Eventually(t, "the new connections", func() bool { return held() >= 16 })
	time.Sleep(5 * soon) // Room for attempts that should not come.
	if held() != 16 {
		t.Errorf("8 searches became %d, want 16", held())
	}
	release()
	wait()
	if health := p.Health()[0]; health.LastError != "" {
		t.Errorf("got %+v", health)
	}
}

func TestAServerThatIsAlwaysSlowGetsNoSearchTwice(t *testing.T) {
	s := open(t, testConfig(campus(t).URL()), defaultTiming).servers[0]
	const usual = 400 * time.Millisecond
	for range 16 {
		s.observe(usual, nil)
	}
	if got := s.redialAfter(); got <= usual {
		t.Errorf("a search that usually takes %v is repeated after %v", usual, got)
	}
}

func TestStreamIsHedgedUntilItsFirstPage(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), eager)
	forget(server)
	count := 0
	err := p.NewSession().Stream(t.Context(), findCrowd, func(page []*ldap.Entry) error {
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
	err := p.NewSession().Stream(t.Context(), findCrowd, func([]*ldap.Entry) error {
		p.config.Timeout = 20 * time.Millisecond // Only now, so that a slow machine has time for the first page.
		return nil
	})
	if !errors.Is(err, ErrInterrupted) || !errors.Is(err, errSilent) {
		t.Errorf("got %v", err)
	}
}

func TestOnlyTheHedgedLookupStaysWithTheWinner(t *testing.T) {
	first, second := campus(t), campus(t)
	p := open(t, testConfig(first.URL(), second.URL()), eager)
	_, release := hold(first, findAnna.Filter)
	defer release()
	hedged := p.NewSession()
	if _, err := hedged.Search(t.Context(), findAnna); err != nil {
		t.Fatal(err)
	}
	if own, others := hedged.servers()[0], p.NewSession().servers()[0]; own != p.servers[1] || others != p.servers[0] {
		t.Errorf("the lookup goes on with %s, and others go to %s", own.url, others.url)
	}
}

func TestAWholeReadLeavesOnlyAnUnhealthyServer(t *testing.T) {
	first, second := campus(t), campus(t)
	p := open(t, testConfig(first.URL(), second.URL()), eager)
	_, release := hold(first, findCrowd.Filter)
	defer release()
	before := second.Searches()
	wait := inParallel(1, func() {
		if err := p.NewSession().Stream(t.Context(), findCrowd, func([]*ldap.Entry) error { return nil }); err != nil {
			t.Error(err)
		}
	})
	time.Sleep(5 * soon) // Room for a hedge that should not come.
	if second.Searches() != before {
		t.Error("a slow page sent the read to a replica")
	}
	first.SetHook(always(fakeldap.Fault{Stall: true}))
	p.servers[0].passOver(slow, silentAt(stepSearch), "")
	wait()
}
