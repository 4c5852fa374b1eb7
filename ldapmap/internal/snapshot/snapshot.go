// Package snapshot holds the whole mapped directory in memory, and answers from
// there by the rules of package membership.
//
// [Records] are what was read. A whole read makes them, and a hint from a feed
// replaces one. A [Snapshot] is the records at one moment, with an index that is
// built anew for each batch of changes. It reuses what was read, but no earlier index's conclusions.
//
// [Census] makes a whole read, and reports on the state of the directory.
package snapshot

import (
	"context"
	"iter"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
)

// Snapshot is the [directory.Snapshot] of an LDAP directory.
type Snapshot struct {
	indexing sync.Mutex
	latest   atomic.Pointer[index]
}

func newSnapshot(c content, now time.Time) *Snapshot {
	s := &Snapshot{}
	s.latest.Store(newIndex(c, now))
	return s
}

func (s *Snapshot) index() *index {
	if x := s.latest.Load(); x.until == math.MaxInt64 {
		return x // and spares a look at the clock
	}
	return s.indexAt(time.Now())
}

// indexAt builds the index anew once an account has started or ended, in an outage too.
func (s *Snapshot) indexAt(now time.Time) *index {
	if x := s.latest.Load(); now.Unix() < x.until {
		return x
	}
	s.indexing.Lock()
	defer s.indexing.Unlock()
	if x := s.latest.Load(); now.Unix() >= x.until {
		s.latest.Store(newIndex(x.content, now))
	}
	return s.latest.Load()
}

// Profile returns the person that who names, with their groups.
func (s *Snapshot) Profile(who directory.UserRef) directory.Profile {
	x := s.index()
	if p := x.plainlyNamed(who); p != nil {
		return directory.Profile{Person: &p.Person, Groups: x.membershipsOf(p)}
	}
	found, _ := x.walker().Identify(context.Background(), who) // a walk in memory cannot fail
	if !found.Profile.IsNobody() {
		found.Profile.Groups = x.membershipsOf(found.Matches[0])
	}
	return found.Profile
}

// Members returns the members of a group. There are none if no group is published under that id.
func (s *Snapshot) Members(groupID string) *directory.MemberList {
	x := s.index()
	return x.lists.get(directory.Fold(groupID), func() *directory.MemberList {
		members, _ := x.walker().Members(context.Background(), groupID)
		return directory.NewMemberList(members)
	})
}

// Namesakes returns the accounts here that the ids of another directory's members fit.
func (s *Snapshot) Namesakes(of *directory.MemberList) *directory.MemberList {
	x := s.index()
	return x.lists.get(of.Digest(), func() *directory.MemberList {
		namesakes, _ := x.walker().Namesakes(context.Background(), of)
		return namesakes
	})
}

// Groups returns the published groups under each of their ids, sorted.
func (s *Snapshot) Groups() []*directory.Group { return s.index().groupList() }

// Outline returns nil if no group is published under that id.
func (s *Snapshot) Outline(groupID string) *directory.Outline {
	outline, _ := s.index().walker().Outline(context.Background(), groupID)
	return outline
}

// People yields everybody who is active and not withheld.
func (s *Snapshot) People() iter.Seq[*directory.Person] {
	x := s.index()
	return func(yield func(*directory.Person) bool) {
		for i, p := range x.people {
			if x.shown[i] && !yield(&p.Person) {
				return
			}
		}
	}
}

// Moment returns the snapshot as it answers now.
func (s *Snapshot) Moment() directory.Moment { return s.index() }

// Size returns the number of people and groups that answers may show.
func (s *Snapshot) Size() (people, groups int) {
	x := s.index()
	return x.shownPeople, x.shownGroups
}

// Accounts returns the number of people, with those whose accounts have ended.
func (s *Snapshot) Accounts() int { return s.latest.Load().accounts }

// Bytes estimates the memory that the snapshot and its records take.
func (s *Snapshot) Bytes() int64 { return s.latest.Load().bytes }

// LogAnomalies logs and counts what answers leave out: withheld ids, and member values that name nobody.
func (s *Snapshot) LogAnomalies() {
	x := s.index()
	w := x.walker()
	for i, p := range x.people {
		if p != nil && !x.shown[i] {
			w.Withholds(p)
		}
	}
	for _, groups := range x.byID {
		w.Publishes(groups[0])
	}
	for _, g := range x.groups {
		if g != nil && g.HiddenBy == membership.ByMalformedID {
			w.Publishes(g)
		}
	}
	for skipped := range x.skippedMembers() {
		x.anomalies.Skipped(skipped.group, skipped.Value)
	}
}
