//go:build soak

package soak

import (
	"context"
	"flag"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/time/rate"

	"vootbridge/internal/testkit"
)

var (
	leastRequests = flag.Int64("requests", 100_000, "the least number of requests in each mode")
	faultCount    = flag.Int("faults", 20, "the number of faults in each mode")
	onlyFaults    = flag.String("only", "", "make only the faults whose name has this text")
	requestRate   = flag.Float64("rate", 1000, "requests a second")
	seed          = flag.Uint64("seed", 1, "the seed of the campus, its changes and the order of faults")
)

const (
	gatewayCount = 2
	callers      = 64
	password     = "soak-password"
	// deadline is when SURFconext gives up.
	deadline = 2 * time.Second

	// spareGoroutines allows for pools that have filled up since the start.
	spareGoroutines = 100
)

func TestSoak(t *testing.T) {
	binary := testkit.Binary(t)
	for _, m := range modes {
		t.Run(m.name, func(t *testing.T) { start(t, binary, m).run() })
	}
}

// troubles counts one kind of trouble. Some is excused while no directory server is healthy.
type troubles struct{ faulty, excused atomic.Int64 }

type soak struct {
	t        *testing.T
	mode     mode
	random   *rand.Rand // for the goroutine that makes faults and changes
	campus   *campus
	redis    *testkit.Redis
	gateways []*gateway
	client   *http.Client

	faulting  period
	outage    period       // no directory server is healthy
	lastFault atomic.Value // its name
	counts    struct {
		requests, stale, followed  atomic.Int64
		wrong, failed, late        troubles
		changes, reloads, restarts int
	}
}

func start(t *testing.T, binary string, m mode) *soak {
	s := &soak{
		t: t, mode: m, random: rand.New(rand.NewPCG(*seed, 0)), redis: testkit.StartRedis(t),
		client: &http.Client{Timeout: testkit.Patience, Transport: &http.Transport{MaxIdleConnsPerHost: callers}},
	}
	s.lastFault.Store("the start")
	s.campus = startCampus(t, s.random)
	for range gatewayCount {
		s.gateways = append(s.gateways, s.startGateway(binary))
	}
	return s
}

func (s *soak) run() {
	began := time.Now()
	stop := s.startLoad()
	defer stop()
	time.Sleep(2 * shortTTL)
	before := s.footprint()

	s.strike(*faultCount)
	for s.counts.requests.Load() < *leastRequests && !s.t.Failed() {
		s.churn()
		s.calm()
	}
	if s.mode.follows() {
		s.awaitMetric(followingMetric, 1)
		if s.counts.followed.Load() == 0 {
			s.t.Errorf("no answer came while a gateway was following")
		}
	}
	stop()
	after := s.footprint()
	for settled := time.Now().Add(testkit.Patience); after.goroutines > before.goroutines+spareGoroutines; after = s.footprint() {
		if time.Now().After(settled) {
			s.t.Errorf("goroutines have leaked")
			break
		}
		time.Sleep(time.Second)
	}

	c := &s.counts
	s.t.Logf(`
  requests    %d in %v, %d of them answered stale, and %d held to 1 s
  faults      %d, with %d changes and %d reloads
  wrong       %d
  errors      %d while a server was healthy, %d while none was
  over 2 s    %d while a server was healthy, %d while none was
  goroutines  %.0f at the start, %.0f at the end (both gateways)
  memory      %.0f MiB at the start, %.0f MiB at the end (both gateways, resident)`,
		c.requests.Load(), time.Since(began).Round(time.Second), c.stale.Load(), c.followed.Load(),
		*faultCount, c.changes, c.reloads, c.wrong.faulty.Load(),
		c.failed.faulty.Load(), c.failed.excused.Load(), c.late.faulty.Load(), c.late.excused.Load(),
		before.goroutines, after.goroutines, before.bytes/(1<<20), after.bytes/(1<<20))
}

// startLoad sends requests at a steady rate. Its result stops that, and waits for those in flight.
func (s *soak) startLoad() (stop func()) {
	ctx, cancel := context.WithCancel(s.t.Context())
	pace := rate.NewLimiter(rate.Limit(*requestRate), callers)
	var running sync.WaitGroup
	for _, g := range s.gateways {
		running.Go(func() { s.watchFollowing(ctx, g) })
	}
	for caller := range uint64(callers) {
		running.Go(func() {
			random := rand.New(rand.NewPCG(*seed, caller+1))
			for pace.Wait(ctx) == nil {
				s.ask(s.t.Context(), randomRequest(random))
			}
		})
	}
	return func() {
		cancel()
		running.Wait()
		s.client.CloseIdleConnections()
	}
}
