//go:build bench

package bench

import (
	"flag"
	"fmt"
	"os"
	"testing"
	"time"
)

var (
	people   = flag.Int("people", 50_000, "people in the directory, at least 2000; there is a group for every ten")
	rounds   = flag.Int("rounds", 9, "rounds of each measurement")
	duration = flag.Duration("duration", 2*time.Second, "length of a round, in whole seconds")
)

func TestMain(m *testing.M) {
	if spec := os.Getenv(baselineVariable); spec != "" {
		fmt.Fprintln(os.Stderr, serveBaseline(spec))
		os.Exit(1)
	}
	flag.Parse()
	if *people < 2000 || *rounds < 1 || *duration < time.Second {
		fmt.Fprintln(os.Stderr, "the least that can be measured is -people 2000 -rounds 1 -duration 1s")
		os.Exit(2)
	}
	status := m.Run()
	if !printTable() {
		status = 1
	}
	os.Exit(status)
}
