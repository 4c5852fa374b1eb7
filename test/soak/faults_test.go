//go:build soak

package soak

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/testkit"
)

const (
	// faultLasts is long enough for every answer to go past a short ttl.
	faultLasts = 1500 * time.Millisecond
	calmLasts  = 600 * time.Millisecond

	// A half-filled replica has all people, and so many of the groups.
	groupsWhenHalfFilled = groupCount / 4
	// refillStep is about one group's worth of bytes.
	refillStep = 3000
)

type fault struct {
	name   string
	strike func()
}

// A victim is a server that can fail and come back.
type victim interface {
	Kill()
	Restart()
	Freeze()
	Thaw()
}

func (s *soak) faults() []fault {
	provider, replica := s.campus.provider, s.campus.replica
	first, second := victim(provider), victim(replica)
	if s.mode.replicaFirst {
		first, second = second, first
	}
	wait := func() { time.Sleep(faultLasts) }
	change := func() { s.churn(); wait() }
	faults := []fault{
		{"kill the provider", func() { killed(provider, wait) }},
		{"freeze the provider", func() { frozen(provider, wait) }},
		{"kill the replica", func() { s.campus.withoutReplica(func() { replica.Kill(); change() }, replica.Restart) }},
		{"freeze the replica", func() { s.campus.withoutReplica(func() { replica.Freeze(); change() }, replica.Thaw) }},
		{"reload with the first server dead", func() { killed(first, func() { s.reload(); wait() }) }},
		{"kill both servers", func() { killed(first, func() { s.outage.during(func() { killed(second, wait) }) }) }},
		{"freeze both servers", func() {
			frozen(second, func() { s.outage.during(func() { frozen(first, func() { time.Sleep(deadline) }) }) })
		}},
	}
	if !s.mode.hasDefaults() {
		// While Redis is away, the gateways see changes that they can't tell each other of.
		faults = append(faults,
			fault{"kill Redis", func() { killed(s.redis, change) }},
			fault{"freeze Redis", func() { frozen(s.redis, change) }},
			fault{"freeze Redis and the first server", func() { frozen(s.redis, func() { frozen(first, wait) }) }})
	}
	if s.mode.hasSnapshot() {
		faults = append(faults,
			fault{"refill the replica", func() { s.refill(change) }},
			fault{"refill the replica with the provider dead", func() {
				s.refill(func() { s.outage.during(func() { killed(provider, wait) }) })
			}},
			fault{"restart a gateway in an outage", func() {
				killed(first, func() { s.outage.during(func() { killed(second, s.restartGateway) }) })
			}})
	}
	return faults
}

// refill wipes the replica, and fills it slowly until it has all people but most groups are missing.
// The rest comes at once, since a gateway is meant to believe a server that has more than half.
func (s *soak) refill(halfFilled func()) {
	replica := s.campus.replica
	s.campus.withoutReplica(func() {
		replica.Wipe()
		replica.Link.Ration(0)
		replica.Restart()
		replica.Await("to be half filled", func() bool {
			replica.Link.Ration(refillStep)
			return replica.Has(testkit.GroupDN(groupID(groupsWhenHalfFilled - 1)))
		})
		halfFilled()
		if replica.Has(testkit.GroupDN(groupID(groupCount/2 - 1))) {
			s.t.Fatal("the replica got half of the groups too soon")
		}
	}, replica.Link.Restore)
	// Only then does the replica count as healthy, for the next fault.
	s.awaitMetric(incompleteMetric, 0)
}

// restartGateway restarts one gateway, by turns after a crash and after a shutdown, while no server is up.
func (s *soak) restartGateway() {
	time.Sleep(faultLasts) // so that Redis has nothing fresh
	g := s.gateways[s.random.IntN(gatewayCount)]
	g.down.during(func() {
		if s.counts.restarts++; s.counts.restarts%2 == 0 {
			if status := g.Stop(); status != 0 {
				s.t.Errorf("the gateway shut down with status %d", status)
			}
		}
		g.Restart()
		s.awaitReady(g)
	})
	g.onItsFile.during(func() { time.Sleep(faultLasts) })
}

func killed(v victim, meanwhile func()) {
	v.Kill()
	meanwhile()
	v.Restart()
}

func frozen(v victim, meanwhile func()) {
	v.Freeze()
	meanwhile()
	v.Thaw()
}

// strike runs faults in shuffled rounds, with changes and reloads between them.
func (s *soak) strike(count int) {
	faults := slices.DeleteFunc(s.faults(), func(f fault) bool { return !strings.Contains(f.name, *onlyFaults) })
	if len(faults) == 0 {
		s.t.Fatalf("no fault has %q in its name", *onlyFaults)
	}
	for i := range count {
		if i%len(faults) == 0 {
			s.random.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
		}
		s.churn()
		if i%3 == 0 {
			s.reload()
		}
		s.calm()
		fault := faults[i%len(faults)]
		s.lastFault.Store(fault.name)
		s.faulting.during(fault.strike)
	}
}

// calm waits. Where the gateways follow, it lasts until the latest changes must show.
func (s *soak) calm() {
	if s.mode.follows() {
		time.Sleep(followedWithin)
	}
	time.Sleep(calmLasts)
}

// churn changes the directory, and purges one of the people concerned.
func (s *soak) churn() {
	for range 5 {
		s.campus.change(s.random)
	}
	person, gateway := s.campus.change(s.random), s.random.IntN(gatewayCount)
	s.counts.changes += 6

	sent := time.Now()
	response, err := s.call(s.t.Context(), http.MethodPost, s.gateways[gateway].AdminURL+"/cache/purge?user="+person, "admin")
	if err != nil {
		s.t.Errorf("purging: %v", err)
		return
	}
	response.Body.Close()
	// A 503 says that Redis couldn't be told, but the purge holds on this gateway.
	if response.StatusCode >= http.StatusBadRequest && response.StatusCode != http.StatusServiceUnavailable {
		s.t.Errorf("purging: %s", response.Status)
	}
	s.campus.oracle.purged(gateway, person, purge{sent, time.Now()})
}

func (s *soak) reload() {
	s.counts.reloads++
	g := s.gateways[s.counts.reloads%gatewayCount]
	g.Reload(g.config)
}
