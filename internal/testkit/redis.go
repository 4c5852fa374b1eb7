package testkit

import "testing"

// Redis is a running Redis that keeps nothing on disk, so a restart empties it.
type Redis struct {
	*Process
	Address string
	URL     string
}

// StartRedis starts Debian's redis-server, with any more arguments.
func StartRedis(tb testing.TB, arguments ...string) *Redis {
	tb.Helper()
	address := FreeAddress(tb)
	process := Start(tb, Command{Path: "redis-server", Args: append(
		[]string{"--bind", "127.0.0.1", "--port", portOf(address), "--save", "", "--dir", scratch(tb)}, arguments...)})
	process.AwaitListening(address)
	return &Redis{Process: process, Address: address, URL: "redis://" + address}
}
