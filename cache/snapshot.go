package cache

import (
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
)

// snapshot is the whole directory, as one whole read found it.
type snapshot struct {
	directory.Snapshot
	readAt   time.Time
	loadTime time.Duration
}

// freshSnapshot returns the snapshot if it may answer a request without the
// directory: until the next is due, and has had the time to load.
func (c *Cache) freshSnapshot(asked time.Time) *snapshot {
	s, r := c.snapshot.Load(), c.refresher
	if s == nil || r.Use != UseAlways || asked.Sub(s.readAt) > r.Every+2*s.loadTime+min(r.Every/4, 10*time.Second) {
		return nil
	}
	return s
}

// standbySnapshot returns the snapshot if it may stand in for a failing directory.
func (c *Cache) standbySnapshot() *snapshot {
	s := c.snapshot.Load()
	if s == nil || time.Since(s.readAt) > c.refresher.Every+c.config.StaleIfError {
		return nil
	}
	return s
}

// meterSnapshot sets the snapshot's gauges, to 0 if s is nil.
func meterSnapshot(m *metrics.Set, s *snapshot) {
	var readAt, loadTime float64
	var people, groups int
	if s != nil {
		readAt, loadTime = float64(s.readAt.UnixMilli())/1000, s.loadTime.Seconds()
		people, groups = s.Size()
	}
	m.SnapshotReadAt.Set(readAt)
	m.SnapshotLoadSeconds.Set(loadTime)
	m.SnapshotEntries.WithLabelValues("people").Set(float64(people))
	m.SnapshotEntries.WithLabelValues("groups").Set(float64(groups))
}
