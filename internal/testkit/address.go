package testkit

import (
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
	"testing"
)

// These ports lie below the kernel's ephemeral range, so no other socket takes one while its server restarts.
const firstPort, portCount = 10_000, 22_000

var portsGiven sync.Map

// FreeAddress returns an address on loopback for a child process to listen on. It never returns one twice.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	var address string
	Eventually(tb, "a free port", func() bool {
		address = "127.0.0.1:" + strconv.Itoa(firstPort+rand.IntN(portCount))
		_, given := portsGiven.LoadOrStore(address, true)
		return !given && tryListening(address) == nil
	})
	return address
}

func tryListening(address string) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	return listener.Close()
}

func portOf(address string) string {
	_, port, _ := net.SplitHostPort(address)
	return port
}
