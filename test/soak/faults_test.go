//go:build soak

package soak

import (
	"net/http"
	"slices"
	"strings"
	"time"
)

const (
	// faultLasts is long enough for every answer to go past its ttl.
	faultLasts = 1500 * time.Millisecond
	calmLasts  = 600 * time.Millisecond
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
	first, second := s.campus.servers[0], s.campus.servers[1]
	wait := func() { time.Sleep(faultLasts) }
	// While Redis is away, replicas see changes that they can't tell each other of.
	change := func() { s.churn(); wait() }
	return []fault{
		{"kill the first server", func() { killed(first, wait) }},
		{"freeze the first server", func() { frozen(first, wait) }},
		{"kill the second server", func() { killed(second, wait) }},
		{"freeze the second server", func() { frozen(second, wait) }},
		{"kill Redis", func() { killed(s.redis, change) }},
		{"freeze Redis", func() { frozen(s.redis, change) }},
		{"freeze Redis and the first server", func() { frozen(s.redis, func() { frozen(first, wait) }) }},
		{"reload with the first server dead", func() { killed(first, func() { s.reload(); wait() }) }},
		{"kill both servers", func() { killed(first, func() { s.blackout(func() { killed(second, wait) }) }) }},
		{"freeze both servers", func() {
			frozen(second, func() { s.blackout(func() { frozen(first, func() { time.Sleep(deadline) }) }) })
		}},
	}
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

// blackout marks the time in which no directory server is healthy.
func (s *soak) blackout(during func()) {
	s.blackouts.Add(1)
	during()
	s.blackouts.Add(1)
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
		time.Sleep(calmLasts)
		fault := faults[i%len(faults)]
		s.lastFault.Store(fault.name)
		fault.strike()
	}
}

// churn changes the directory, and purges one of the people concerned.
func (s *soak) churn() {
	for range 5 {
		s.campus.change(s.random)
	}
	person, replica := s.campus.change(s.random), s.random.IntN(replicas)
	s.counts.changes += 6

	sent := time.Now()
	response, err := s.call(s.t.Context(), http.MethodPost, s.gateways[replica].AdminURL+"/cache/purge?user="+person, "admin")
	if err != nil {
		s.t.Errorf("purging: %v", err)
		return
	}
	response.Body.Close()
	// A 503 says that Redis couldn't be told, but the purge holds on this replica.
	if response.StatusCode >= http.StatusBadRequest && response.StatusCode != http.StatusServiceUnavailable {
		s.t.Errorf("purging: %s", response.Status)
	}
	s.campus.oracle.purged(replica, person, purge{sent, time.Now()})
}

func (s *soak) reload() {
	s.counts.reloads++
	s.gateways[s.counts.reloads%replicas].Reload(s.config())
}
