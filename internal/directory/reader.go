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
	// Namesakes looks up the accounts that the ids in another directory's list fit, each under that id. See [MemberList.Without].
	Namesakes(ctx context.Context, of *MemberList) (*MemberList, error)
	// Withhold logs and counts one of its people, whose id is shared with another directory.
	Withhold(id string)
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
	// Members and Namesakes return lists that are shared between callers.
	Members(groupID string) *MemberList
	Namesakes(of *MemberList) *MemberList
	// Groups returns the published groups under each of their ids, sorted. The list is shared too.
	Groups() []*Group
	// Outline returns nil if no group is published under that id.
	Outline(groupID string) *Outline
	// People yields everybody who counts now and is not withheld, in any order.
	People() iter.Seq[*Person]
	// Moment returns it as it answers now.
	Moment() Moment
	// Size returns the number of people and groups that answers may show.
	Size() (people, groups int)
	// Bytes estimates the memory that it takes.
	Bytes() int64
	// Store writes it, for [Keeper.Restore].
	Store(io.Writer) error
}
