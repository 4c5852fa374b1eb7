//go:build soak

package soak

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/time/rate"

	"vootbridge/internal/testkit"
)

var (
	leastRequests = flag.Int64("requests", 100_000, "the least number of requests in each mode")
	faultCount    = flag.Int("faults", 50, "the number of faults in each mode")
	onlyFaults    = flag.String("only", "", "make only the faults whose name has this text")
	requestRate   = flag.Float64("rate", 1000, "requests a second")
	seed          = flag.Uint64("seed", 1, "the seed of the campus, its changes and the order of faults")
)

const (
	replicas = 2
	callers  = 64
	password = "soak-password"
	// deadline is when SURFconext gives up.
	deadline = 2 * time.Second

	ttl           = time.Second
	staleIfError  = time.Minute
	snapshotEvery = 2 * time.Second
	// slowestSnapshot is a whole read that spans the longest fault.
	slowestSnapshot = 3 * time.Second
	// spareGoroutines allows for pools that have filled up since the start.
	spareGoroutines = 100
)

// A mode is one use of the snapshot, and how old an answer that isn't marked stale may be then.
type mode struct {
	name, snapshot string
	freshFor       time.Duration
}

func TestSoak(t *testing.T) {
	binary := testkit.Binary(t)
	for _, m := range []mode{
		{"no-snapshot", "", ttl},
		{"outage", fmt.Sprintf("snapshot: {every: %v, use: outage}", snapshotEvery), ttl},
		{"always", fmt.Sprintf("snapshot: {every: %v, use: always}", snapshotEvery), snapshotEvery*5/4 + 2*slowestSnapshot},
	} {
		t.Run(m.name, func(t *testing.T) { start(t, binary, m).run() })
	}
}

// troubles counts one kind of trouble. It is excused while no directory server is healthy.
type troubles struct{ faulty, excused atomic.Int64 }

type soak struct {
	t        *testing.T
	mode     mode
	random   *rand.Rand // for the goroutine that makes faults and changes
	campus   *campus
	redis    *testkit.Redis
	gateways []*testkit.Gateway
	client   *http.Client

	blackouts atomic.Int64 // rises as each one begins and ends
	lastFault atomic.Value // its name
	counts    struct {
		requests, stale     atomic.Int64
		wrong, failed, late troubles
		changes, reloads    int
	}
}

func start(t *testing.T, binary string, m mode) *soak {
	s := &soak{
		t: t, mode: m, random: rand.New(rand.NewPCG(*seed, 0)), redis: testkit.StartRedis(t),
		client: &http.Client{Timeout: testkit.Patience, Transport: &http.Transport{MaxIdleConnsPerHost: callers}},
	}
	s.lastFault.Store("the start")
	var ldif string
	s.campus, ldif = newCampus(s.random)
	for range 2 {
		s.campus.servers = append(s.campus.servers, testkit.StartSlapd(t, testkit.SlapdOptions{LDIF: ldif}))
	}
	for range replicas {
		gateway := testkit.StartGateway(t, binary, s.config())
		gateway.Await("readiness", func() bool {
			response, err := s.call(t.Context(), http.MethodGet, gateway.URL+"/readyz", "")
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
		})
		s.gateways = append(s.gateways, gateway)
	}
	return s
}

func (s *soak) config() string {
	return fmt.Sprintf(`
organization: example.edu
server: {listen: $LISTEN}
admin: {listen: $ADMIN_LISTEN, password: %[1]s}
log: {audit: false}
ldap: {urls: [%[2]q, %[3]q], bind_dn: %[4]q, bind_password: %[5]q}
mapping:
  preset: openldap
  people: {base: %[6]q, lookup: mail}
  groups: [{base: %[7]q}]
clients: [{name: soak, groups: "*", members: true, basic: {username: soak, password: %[1]s}}]
cache: {ttl: %[8]v, negative_ttl: %[8]v, stale_if_error: %[9]v, redis: {url: %[10]q}}
%[11]s
`, password, s.campus.servers[0].URL, s.campus.servers[1].URL, testkit.BindDN, testkit.BindPassword, testkit.People, testkit.Groups,
		ttl, staleIfError, s.redis.URL, s.mode.snapshot)
}

func (s *soak) run() {
	began := time.Now()
	stop := s.startLoad()
	defer stop()
	time.Sleep(2 * ttl)
	before := s.footprint()

	s.strike(*faultCount)
	for s.counts.requests.Load() < *leastRequests && !s.t.Failed() {
		s.churn()
		time.Sleep(calmLasts)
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
  requests    %d in %v, %d of them answered stale
  faults      %d, with %d changes and %d reloads
  wrong       %d
  errors      %d while a server was healthy, %d while none was
  over 2 s    %d while a server was healthy, %d while none was
  goroutines  %.0f at the start, %.0f at the end (both replicas)
  memory      %.0f MiB at the start, %.0f MiB at the end (both replicas, resident)`,
		c.requests.Load(), time.Since(began).Round(time.Second), c.stale.Load(), *faultCount, c.changes, c.reloads, c.wrong.faulty.Load(),
		c.failed.faulty.Load(), c.failed.excused.Load(), c.late.faulty.Load(), c.late.excused.Load(),
		before.goroutines, after.goroutines, before.bytes/(1<<20), after.bytes/(1<<20))
}

// startLoad sends requests at a steady rate. Its result stops that, and waits for those in flight.
func (s *soak) startLoad() (stop func()) {
	ctx, cancel := context.WithCancel(s.t.Context())
	pace := rate.NewLimiter(rate.Limit(*requestRate), callers)
	var running sync.WaitGroup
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

type footprint struct{ goroutines, bytes float64 }

func (s *soak) footprint() (total footprint) {
	for _, gateway := range s.gateways {
		response, err := s.call(s.t.Context(), http.MethodGet, gateway.AdminURL+"/metrics", "admin")
		if err != nil {
			s.t.Fatalf("reading the metrics: %v", err)
		}
		for lines := bufio.NewScanner(response.Body); lines.Scan(); {
			name, text, _ := strings.Cut(lines.Text(), " ")
			switch value, _ := strconv.ParseFloat(text, 64); name {
			case "go_goroutines":
				total.goroutines += value
			case "process_resident_memory_bytes":
				total.bytes += value
			}
		}
		response.Body.Close()
	}
	if total.goroutines == 0 {
		s.t.Fatal("the metrics have no go_goroutines")
	}
	return total
}
