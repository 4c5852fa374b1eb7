package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// The heap may grow by gcPercent of what is in use between two collections, since that is mostly a snapshot, which stays.
// It also counts heapFloor as in use, or a small heap would be collected every few requests.
const (
	gcPercent = 25
	heapFloor = 64 << 20
)

// paceCollector holds a block until release is called. Nothing touches the block, so it takes no RAM itself.
func paceCollector() (release func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	debug.SetGCPercent(gcPercent)
	block := make([]byte, heapFloor)
	return func() { runtime.KeepAlive(block) }
}
