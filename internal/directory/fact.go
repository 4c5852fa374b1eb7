package directory

import "time"

// Fact is something read from the directory.
type Fact[T any] struct {
	Value T
	// ReadAt is when the reading began. A fact built on others is as old as the oldest of them.
	ReadAt time.Time
}

// Source is where an answer came from.
type Source string

// The sources, as the audit log names them.
const (
	FromDirectory Source = "directory"
	FromCache     Source = "cache"
	FromRedis     Source = "redis"
	FromSnapshot  Source = "snapshot"
)

// Answer is the fact that was chosen to answer a request.
type Answer[T any] struct {
	Fact[T]
	Source Source
	// Stale marks a fact that stands in because the directory failed.
	Stale bool
}
