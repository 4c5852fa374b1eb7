package status

import "time"

// Cache is what the gateway holds in memory.
type Cache struct {
	Entries         int
	Bytes, MaxBytes int64
	Hits, Misses    uint64
	StaleAnswers    uint64
	Redis           *Redis    // nil unless configured
	Snapshot        *Snapshot // nil unless configured
}

// Redis says whether the shared tier is in use.
type Redis struct {
	Address string
	Healthy bool
}

// Snapshot describes the snapshot. ReadAt is zero while there is none.
type Snapshot struct {
	Use            string
	Every          time.Duration
	ReadAt         time.Time
	LoadTime       time.Duration
	People, Groups int
	LastError      string
}
