//go:build bench

package bench

import (
	"math"
	"slices"
	"testing"
)

// sizeTolerance is how far the mean size of a baseline's answers may be from the gateway's.
const sizeTolerance = 0.02

// fromSnapshot compares a gateway that has default settings with a handler that only writes its answers.
func (s *site) fromSnapshot(b *testing.B, load workload) comparison {
	gateway, _ := s.serve(b, s.mapping())
	awaitFollowing(b, gateway)
	bare := baseline{Groups: typical(s.expectGroups(b, gateway.URL)), Page: typical(s.expectPages(b, gateway.URL))}.start(b)

	result := alternate(*rounds, s.driver(b, gateway.URL, load), s.driver(b, bare, load))
	if ours, theirs := result.gateway.size, result.baseline.size; math.Abs(theirs/ours-1) > sizeTolerance {
		b.Fatalf("the gateway's answers have %.0f bytes, but the baseline's %.0f", ours, theirs)
	}
	s.expectGroups(b, gateway.URL)
	s.expectPages(b, gateway.URL)
	expectSource(b, gateway, "snapshot")
	return result
}

// typical returns the reply whose length is nearest the mean.
func typical(replies []reply) reply {
	var total int
	for _, r := range replies {
		total += len(r.Body)
	}
	distance := func(r reply) int { return max(len(r.Body)*len(replies)-total, total-len(r.Body)*len(replies)) }
	return slices.MinFunc(replies, func(a, b reply) int { return distance(a) - distance(b) })
}

// live compares a gateway that looks every user up with a handler that only makes the searches.
func (s *site) live(b *testing.B, mapping string) comparison {
	gateway, _ := s.serve(b, mapping+alwaysAsk)
	bare := baseline{Server: &s.server}.start(b)
	s.expectGroups(b, bare)
	s.expectGroups(b, gateway.URL)
	// The baseline has its connections by now. This opens the gateway's, which Samba takes one at a time.
	s.drive(b, gateway.URL, logins)

	result := alternate(*rounds, s.driver(b, gateway.URL, logins), s.driver(b, bare, logins))
	s.expectGroups(b, gateway.URL)
	expectSource(b, gateway, "directory")
	return result
}
