//go:build soak

package soak

import (
	"fmt"
	"time"
)

const (
	// followedWithin is the promise while a gateway follows the directory.
	followedWithin = time.Second

	shortTTL          = time.Second
	shortStaleIfError = time.Minute
	shortEvery        = 2 * time.Second
	// slowestSnapshot is a whole read that spans the longest fault.
	slowestSnapshot = 3 * time.Second
)

// A mode is one configuration of the gateways, and what it promises.
type mode struct {
	name string
	// use and every are the snapshot's. With no use, the cache and the snapshot keep their defaults, and there is no Redis.
	use   string
	every time.Duration
	// replicaFirst puts the replica before its provider in ldap.urls.
	replicaFirst bool
	// freshFor is how old an answer that isn't marked stale may be, while the gateway isn't following.
	freshFor time.Duration
}

var modes = []mode{
	{name: "default", freshFor: time.Minute},
	{name: "default-replica-first", replicaFirst: true, freshFor: time.Minute},
	// Whole reads are rare enough here not to cover for the feed.
	{name: "auto", use: "auto", every: 10 * time.Second, replicaFirst: true, freshFor: shortTTL},
	{name: "off", use: "off", every: shortEvery, freshFor: shortTTL},
	{name: "outage", use: "outage", every: shortEvery, replicaFirst: true, freshFor: shortTTL},
	{name: "always", use: "always", every: shortEvery, freshFor: shortEvery*5/4 + 2*slowestSnapshot},
}

func (m mode) hasDefaults() bool { return m.use == "" }
func (m mode) hasSnapshot() bool { return m.use != "off" }
func (m mode) follows() bool     { return m.hasSnapshot() && m.use != "outage" }

// staleFor is how old a stale answer may be.
func (m mode) staleFor() time.Duration {
	if m.hasDefaults() {
		return time.Minute + time.Hour
	}
	return m.every + shortStaleIfError
}

// sections returns the config's cache and snapshot sections.
func (m mode) sections(redisURL, file string) string {
	if m.hasDefaults() {
		return fmt.Sprintf("snapshot: {file: %q}", file)
	}
	cache := fmt.Sprintf("cache: {ttl: %[1]v, negative_ttl: %[1]v, stale_if_error: %v, redis: {url: %q}}\n", shortTTL, shortStaleIfError, redisURL)
	if !m.hasSnapshot() {
		return cache + "snapshot: {use: off}"
	}
	return cache + fmt.Sprintf("snapshot: {use: %s, every: %v, file: %q}", m.use, m.every, file)
}
