package directory

import (
	"context"
	"io"
	"iter"
)

// A Reader asks a directory. Each answer is complete, or it is an error.
type Reader interface {
	// Profile looks a user up. That they are nobody is an answer, not an error.
	Profile(ctx context.Context, who UserRef) (Profile, error)
	// Members looks up a group's members. There are none if no group is published under that id.
	Members(ctx context.Context, groupID string) (*MemberList, error)
	// NewKeeper returns the keeper of its snapshot, which must be closed. A reader has at most one.
	NewKeeper(KeeperOptions) Keeper

	// Fingerprint differs between any two readers whose answers may differ.
	Fingerprint() string
	// Answered reports whether any server has ever accepted the bind.
	Answered() bool
	// Unreachable reports whether every server has been tried, and is down or silent.
	Unreachable() bool
}

// A Snapshot is the whole mapped directory in memory. It gives the answers that
// its [Reader] gave when it was read, but for the accounts that have started or
// ended since. It is safe for concurrent use.
type Snapshot interface {
	Profile(who UserRef) Profile
	// Members returns a list that is shared between callers.
	Members(groupID string) *MemberList
	// Profiles yields everybody who counts now and is not withheld, in the order of their ids.
	Profiles() iter.Seq[Profile]
	// Size returns the number of people and groups that answers may show.
	Size() (people, groups int)
	// Bytes estimates the memory that it takes.
	Bytes() int64
	// Store writes it, for [Keeper.Restore].
	Store(io.Writer) error
}
