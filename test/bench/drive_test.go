//go:build bench

package bench

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/testkit"
)

const (
	connections = 16
	// stride is a prime, so that a walk through the people jumps about and yet reaches everyone.
	stride = 7919
)

// A workload is what testdata/wrk.lua asks for.
type workload string

const (
	logins         workload = "logins" // each person's groups in turn
	loginsAndPages workload = "pages"  // after each of those, a page of the large group for another of its members
)

// sample is the outcome of one round.
type sample struct {
	rate float64       // a second
	size float64       // of the mean answer, in bytes, with its headers
	p99  time.Duration // 0 where the round is one piece of work
}

func single(took time.Duration) sample { return sample{rate: 1 / took.Seconds()} }

func (c *campus) driver(b *testing.B, url string, load workload) func() sample {
	return func() sample { return c.drive(b, url, load) }
}

// drive runs wrk for one round, which goes on with the walk where the last one stopped.
func (c *campus) drive(b *testing.B, url string, load workload) sample {
	b.Helper()
	output := testkit.Run(b, testkit.Command{Path: "wrk", Args: []string{
		"--threads", "1", "--connections", strconv.Itoa(connections), "--duration", strconv.Itoa(int(duration.Seconds())),
		"--timeout", "20", "--header", "Authorization: " + basicAuth, "--script", "testdata/wrk.lua", url, "--",
		string(load), strconv.Itoa(c.people()), strconv.Itoa(c.large), strconv.Itoa(stride), strconv.Itoa(c.turns),
	}})

	var requests, bytes, failures int
	var took, p99 int // in microseconds
	_, result, _ := strings.Cut(output, "\nresult ")
	if _, err := fmt.Sscan(result, &requests, &bytes, &took, &p99, &failures); err != nil || requests == 0 || failures > 0 {
		b.Fatalf("wrk saw errors or no answers:\n%s", output)
	}
	c.turns += requests
	return sample{rate: float64(requests) * 1e6 / float64(took), size: float64(bytes) / float64(requests), p99: time.Duration(p99) * time.Microsecond}
}
