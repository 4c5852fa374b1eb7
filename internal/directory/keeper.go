package directory

import (
	"context"
	"io"
	"time"
)

// A Keeper holds the snapshot of a directory. It follows the directory's changes where
// it can, and passes over a server that lacks most of the snapshot. When to make a whole
// read is up to its user, and so is how long a snapshot counts. It is safe for concurrent use.
type Keeper interface {
	// Snapshot returns the latest, or nil.
	Snapshot() *DatedSnapshot
	// Refresh makes a whole read, and then follows that server until a break. progress is told
	// how many entries are read so far. Only one call may run at a time.
	Refresh(ctx context.Context, progress func(entries int)) error
	// WantsRefresh reports whether a whole read is needed before its turn, as after a break.
	WantsRefresh() bool
	// Restore takes what [Snapshot.Store] wrote as the snapshot, with the dates that it had.
	Restore(from io.Reader, dates Dates) error
	// Drop lets go of a snapshot, unless another has replaced it.
	Drop(*DatedSnapshot)

	// Following reports whether changes reach the snapshot as they happen.
	Following() bool
	// Feed describes that of the server which was last read.
	Feed() Feed
	// Close ends the background work. The snapshot stays as it is.
	Close()
}

// KeeperOptions configure a [Keeper].
type KeeperOptions struct {
	// Follow opens a feed where there is one. OnlyFollowing reads nothing where there is none.
	Follow, OnlyFollowing bool
	// Every is the time between whole reads. No heartbeat counts once the last is twice as old.
	Every time.Duration
	// FreshFor is how long a heartbeat will be trusted, so that the next can come sooner.
	FreshFor time.Duration
	MaxBytes int64
	// PurgedAt returns when everything was last purged. An older snapshot is no reason to turn down the only server.
	PurgedAt func() time.Time
	// Discredit is called when a server that has answered lookups turns out to lack data.
	Discredit func()
	// Previous, unless nil, passes on its snapshot and the servers that it found incomplete.
	// Its reader must have the same fingerprint.
	Previous Keeper
}

// A DatedSnapshot is a snapshot with its age. It never changes.
type DatedSnapshot struct {
	Snapshot
	Dates
	// Restored says that it was read from a file.
	Restored bool
}

// Dates say how old a snapshot is.
type Dates struct {
	ReadAt   time.Time // when its whole read began
	LoadTime time.Duration
	// Heartbeat, unless zero, is a time such that the snapshot has every earlier change that was announced.
	Heartbeat time.Time
}

// CurrentAt returns the time as of which the snapshot is current.
func (d Dates) CurrentAt() time.Time {
	if d.Heartbeat.After(d.ReadAt) {
		return d.Heartbeat
	}
	return d.ReadAt
}

// A Feed is the way in which a server announces its changes.
type Feed struct {
	Server string // its URL
	Kind   string // "syncrepl", "USN polling" or "persistent search"; empty if the server has none
	// Obstacle is zero if the gateway can follow it.
	Obstacle Obstacle
}

// An Obstacle is why the gateway can't follow a directory's changes, in an operator's words.
type Obstacle struct {
	Cause  string // a clause, such as "the server has no syncprov overlay"
	Advice string // what removes it; empty if nothing does
	// Commands are lines that show how, such as a command for each kind of server.
	Commands []string
}
