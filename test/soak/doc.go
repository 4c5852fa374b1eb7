// Package soak holds the soak test, which "make soak" runs: two gateways answer
// a steady load while their directory servers and Redis are killed and frozen,
// and an oracle judges every answer. Only the oracle's own test runs without
// the build tag "soak".
package soak
