package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	mib = 1 << 20
	// roomyHeap is the size up to which the heap may grow freely. Each collection
	// goes through the whole snapshot, and live lookups leave much garbage.
	roomyHeap = 128 * mib
)

// heapGoal returns the size at which the next collection is due. A large heap is mostly snapshots, which stay, so it
// grows by only a quarter. Until the gateway is ready it may double: that room is needed later anyway, for the next snapshot.
func heapGoal(live uint64, wasReady bool) uint64 {
	growth := live
	if wasReady {
		growth = live / 4
	}
	return max(live+growth+16*mib, min(3*live+32*mib, roomyHeap))
}

// paceCollector sets the collector's pace anew after each collection, unless GOGC does.
func paceCollector(wasReady func() bool) {
	if os.Getenv("GOGC") != "" {
		return
	}
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	live := max(sample[0].Value.Uint64(), 4*mib)
	debug.SetGCPercent(int(100 * (heapGoal(live, wasReady()) - live) / live)) //nolint:gosec // It is at most 1,000.
	runtime.AddCleanup(new(*byte), func(struct{}) { paceCollector(wasReady) }, struct{}{})
}
