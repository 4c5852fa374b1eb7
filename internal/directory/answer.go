package directory

import "time"

// Source is where an answer came from.
type Source string

// The sources, as the audit log names them.
const (
	FromDirectory Source = "directory"
	FromCache     Source = "cache"
	FromRedis     Source = "redis"
	FromSnapshot  Source = "snapshot"
)

// Answer is what the directory said, as it was chosen to answer a request.
type Answer[T any] struct {
	Value T
	// ReadAt is when its lookup began, or the time as of which its snapshot is current.
	ReadAt time.Time
	Source Source
	// Stale marks an old answer that stands in because the directory failed.
	Stale bool
}
