package status

import (
	"time"

	"vootbridge/internal/directory"
)

// Cache is what the gateway holds in memory.
type Cache struct {
	TTL, StaleIfError time.Duration
	Entries           int
	Bytes, MaxBytes   int64
	Hits, Misses      uint64
	StaleAnswers      uint64
	Redis             *Redis // nil unless configured
}

// Redis says whether the shared tier is in use.
type Redis struct {
	Address string
	Healthy bool
}

// Snapshot describes the snapshot. ReadAt is zero while there is none.
type Snapshot struct {
	Use   string
	Every time.Duration

	ReadAt    time.Time // when its whole read began
	CurrentAt time.Time // the time as of which it is current
	LoadTime  time.Duration
	// Fresh says that it answers requests now, and does not just stand by for an outage.
	Fresh bool
	// Following says that changes reach it within a second.
	Following bool
	// Restored says that it comes from the file, and so only stands in.
	Restored bool
	// Feed is that of the server which was last read. It is zero before that, and with use: outage.
	Feed directory.Feed

	People, Groups  int
	Bytes, MaxBytes int64

	LastError string // of the last whole read
	// NoWholeRead says that a limit or an access rule ended that read, so live lookups answer. LastError has the remedy.
	NoWholeRead bool

	File      string // empty without one
	FileError string // of the last write
}

// Changes is the latest of the changes that the snapshots have shown.
type Changes struct {
	Since time.Time // when the gateway began to look, or the time of the last one that it has forgotten
	// MissedAt, unless zero, is when changes last went unlisted: too many came at once, or a snapshot was dropped.
	MissedAt time.Time
	Latest   []Change // the newest first
}

// Change is one that the gateway has seen.
type Change struct {
	directory.Change
	SeenAt time.Time
}
