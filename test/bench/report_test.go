//go:build bench

package bench

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dustin/go-humanize"
)

// The rows of the tables that end a run.
var speedRows, snapshotRows, changeRows [][]string

// comparison is one row of the table of speeds.
type comparison struct {
	work     string
	people   int
	gateway  func() sample
	baseline func() sample // nil: none
	goal     float64       // the least ratio of the rates; 0: none
}

// run alternates the gateway and the baseline, and swaps who goes first, so that a drifting machine favours neither.
func (c comparison) run(b *testing.B) {
	b.Helper()
	var ours, theirs []sample
	for round := range *rounds {
		if c.baseline != nil && round%2 == 0 {
			theirs = append(theirs, c.baseline())
		}
		ours = append(ours, c.gateway())
		if c.baseline != nil && round%2 == 1 {
			theirs = append(theirs, c.baseline())
		}
	}

	gateway := medians(ours)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(gateway.rate, "requests/s")
	var baseline, ratio, goal string
	if c.baseline != nil {
		share := gateway.rate / medians(theirs).rate
		b.ReportMetric(share, "of-baseline")
		baseline, ratio = medians(theirs).speed(), fmt.Sprintf("%.2f", share)
		if c.goal > 0 {
			goal = verdict(fmt.Sprintf("%.1f", c.goal), share >= c.goal)
		}
	}
	speedRows = append(speedRows, []string{
		c.work, humanize.Comma(int64(c.people)), gateway.speed(), milliseconds(gateway.p50), milliseconds(gateway.p99), baseline, ratio, goal,
	})
}

func medians(samples []sample) sample {
	var rates []float64
	var p50s, p99s []time.Duration
	for _, s := range samples {
		rates, p50s, p99s = append(rates, s.rate), append(p50s, s.p50), append(p99s, s.p99)
	}
	return sample{rate: median(rates), p50: median(p50s), p99: median(p99s)}
}

func median[T float64 | time.Duration](values []T) T {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// single is the sample of a round that is one request, and so has no percentiles.
func single(took time.Duration) sample { return sample{rate: 1 / took.Seconds()} }

func (s sample) speed() string {
	if s.p50 == 0 {
		return fmt.Sprintf("%.0f ms", 1000/s.rate)
	}
	return humanize.Comma(int64(math.Round(s.rate))) + "/s"
}

func milliseconds(d time.Duration) string {
	if d == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f ms", d.Seconds()*1000)
}

func verdict(goal string, met bool) string {
	if met {
		return goal + ": met"
	}
	return goal + ": MISSED"
}

// printReport prints the results as the tables of docs/performance.md.
func printReport() {
	if len(speedRows) > 0 {
		fmt.Printf("\nMedians of %d rounds of %v, on %d processors with %s.\n", *rounds, *duration, runtime.NumCPU(), runtime.Version())
	}
	printTable([]string{"Work", "People", "Gateway", "p50", "p99", "Baseline", "Ratio", "Goal"}, speedRows)
	printTable([]string{"People", "Load time", "Peak memory, first snapshot", "Peak memory, replacing it", "Goal"}, snapshotRows)
	printTable([]string{"Following", "Removals", "p50", "p99", "Slowest", "Answers meanwhile", "Peak memory", "Goal"}, changeRows)
}

func printTable(heading []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	fmt.Printf("\n| %s |\n|%s\n", strings.Join(heading, " | "), strings.Repeat("---|", len(heading)))
	for _, row := range rows {
		fmt.Printf("| %s |\n", strings.Join(row, " | "))
	}
}
