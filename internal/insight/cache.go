package insight

import "time"

// CacheStatus is what the gateway holds in memory.
type CacheStatus struct {
	Facts           int
	Bytes, MaxBytes int64
	Hits, Misses    uint64
	StaleAnswers    uint64
	Redis           *RedisStatus    // nil unless configured
	Snapshot        *SnapshotStatus // nil unless configured
}

// RedisStatus says whether the shared tier is in use.
type RedisStatus struct {
	Address string
	Well    bool
}

// SnapshotStatus describes the snapshot. ReadAt is zero while there is none.
type SnapshotStatus struct {
	Use            string
	Every          time.Duration
	ReadAt         time.Time
	LoadTime       time.Duration
	People, Groups int
	LastError      string
}
