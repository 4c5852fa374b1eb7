//go:build bench

package bench

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"
)

// A row is one line of the table that ends a run.
type row struct {
	work, gateway, baseline, result, goal string
	met                                   bool
}

var table []row

// comparison holds the medians of both sides' rounds, and that of the gateway's share of the baseline's rate in each.
type comparison struct {
	gateway, baseline sample
	share             float64
}

// alternate lets the two take turns, and swaps who goes first, so that a drifting machine favours neither.
func alternate(rounds int, gateway, baseline func() sample) comparison {
	var ours, theirs []sample
	var shares []float64
	for round := range rounds {
		if round%2 == 0 {
			theirs = append(theirs, baseline())
		}
		ours = append(ours, gateway())
		if round%2 == 1 {
			theirs = append(theirs, baseline())
		}
		shares = append(shares, ours[round].rate/theirs[round].rate)
	}
	return comparison{medians(ours), medians(theirs), median(shares, func(share float64) float64 { return share })}
}

// report takes the least share of the baseline's speed as the goal.
func (c comparison) report(work string, goal float64) {
	table = append(table, row{work, c.gateway.String(), c.baseline.String(), fmt.Sprintf("%.2fx", c.share), fmt.Sprintf("%gx", goal), c.share >= goal})
}

// reportTime takes the greatest multiple of the baseline's time as the goal.
func (c comparison) reportTime(work string, goal float64) {
	multiple := 1 / c.share
	table = append(table, row{
		work, c.gateway.String(), c.baseline.String(), fmt.Sprintf("%.1fx the time", multiple), fmt.Sprintf("%gx", goal), multiple <= goal,
	})
}

func reportMemory(work string, peakMiB, goalMiB float64) {
	table = append(table, row{work, "", "", fmt.Sprintf("%.0f MiB", peakMiB), fmt.Sprintf("%g MiB", goalMiB), peakMiB <= goalMiB})
}

func (f following) report(work string, goal time.Duration) {
	p50, p99 := f.delays[len(f.delays)/2], f.delays[len(f.delays)*99/100]
	detail := fmt.Sprintf("%d changes, p50 %.2f s, beside %s", len(f.delays), p50.Seconds(), f.load)
	table = append(table, row{work, detail, "", fmt.Sprintf("%.2f s at p99", p99.Seconds()), fmt.Sprintf("%g s", goal.Seconds()), p99 <= goal})
}

func medians(samples []sample) sample {
	return sample{
		rate: median(samples, func(s sample) float64 { return s.rate }),
		size: median(samples, func(s sample) float64 { return s.size }),
		p99:  median(samples, func(s sample) time.Duration { return s.p99 }),
	}
}

func median[S any, T float64 | time.Duration](samples []S, field func(S) T) T {
	values := make([]T, len(samples))
	for i, s := range samples {
		values[i] = field(s)
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

func (s sample) String() string {
	if s.p99 == 0 {
		return fmt.Sprintf("%.2f s", 1/s.rate)
	}
	return fmt.Sprintf("%s/s, p99 %.1f ms", count(int(math.Round(s.rate))), s.p99.Seconds()*1000)
}

// printTable prints the table of docs/performance.md, and reports whether every goal in it is met.
func printTable() (allMet bool) {
	if len(table) == 0 {
		return true
	}
	fmt.Printf("\n%s people; medians of %d rounds of %v, on %d processors with %s.\n\n", count(*people), *rounds, *duration, runtime.NumCPU(), runtime.Version())
	fmt.Println("| Work | Gateway | Baseline | Result | Goal |\n|---|---|---|---|---|")
	allMet = true
	for _, r := range table {
		verdict := "met"
		if !r.met {
			verdict, allMet = "MISSED", false
		}
		fmt.Printf("| %s | %s | %s | %s | %s: %s |\n", r.work, r.gateway, r.baseline, r.result, r.goal, verdict)
	}
	return allMet
}
