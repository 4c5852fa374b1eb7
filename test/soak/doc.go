// Package soak holds the soak test, which "make soak" runs: two gateways answer
// a steady load while they, their two replicating directory servers and Redis are
// killed, frozen and emptied, and an oracle judges every answer. Only the oracle's
// own test runs without the build tag "soak".
package soak
