// Package snapshot reads the whole mapped directory into memory, and answers from
// there with the walker of package membership.
//
// [Census] makes the same read, and reports on the state of the directory.
package snapshot

import (
	"context"
	"iter"
	"math"
	"slices"
	"strconv"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
)

// Snapshot is the [directory.Snapshot] of an LDAP directory.
type Snapshot struct {
	rules          *membership.Rules
	anomalies      *membership.AnomalyLog
	index          *index
	readAt         time.Time
	people, groups int // that answers may show

	// changes are the Unix times, in order, at which an account starts or ends. Between two, answers stay the same.
	changes []int64
	lists   *listCache
}

// Read reads the whole mapped directory, and fails unless it gets all of
// it. progress, unless nil, is told after each page how many entries are read.
func Read(ctx context.Context, resolver *live.Resolver, progress func(entries int)) (*Snapshot, error) {
	l, err := load(ctx, resolver, progress)
	if err != nil {
		return nil, err
	}
	return l.snapshot(), nil
}

// Profile returns the person that who names, with their groups.
func (s *Snapshot) Profile(who directory.UserRef) directory.Profile {
	found, _ := s.walkerAt(time.Now()).Resolve(context.Background(), who) // a walk in memory cannot fail
	return found.Profile
}

// Members returns the members of a group. There are none if no group is published under that id.
func (s *Snapshot) Members(groupID string) *directory.MemberList {
	return s.membersAt(time.Now(), groupID)
}

func (s *Snapshot) membersAt(now time.Time, groupID string) *directory.MemberList {
	changesSoFar, _ := slices.BinarySearch(s.changes, now.Unix()+1)
	return s.lists.get(strconv.Itoa(changesSoFar)+":"+directory.Fold(groupID), func() *directory.MemberList {
		members, _ := s.walkerAt(now).Members(context.Background(), groupID)
		return directory.NewMemberList(members)
	})
}

// Profiles yields everybody who was active at the time of the read and is not
// withheld, in the order of [directory.Compare] on their ids.
func (s *Snapshot) Profiles() iter.Seq[directory.Profile] {
	return func(yield func(directory.Profile) bool) {
		w := s.walkerAt(s.readAt)
		for _, p := range s.index.people {
			if !p.Lifetime.Includes(w.Now) || !p.TakesPrecedence(p.SameID, w.Now) {
				continue
			}
			if found, _ := w.ResolvePerson(context.Background(), p); !yield(found.Profile) {
				return
			}
		}
	}
}

// Size returns the number of people and groups that answers may show.
func (s *Snapshot) Size() (people, groups int) { return s.people, s.groups }

func (s *Snapshot) walkerAt(now time.Time) membership.Walker {
	return membership.Walker{Entries: indexAt{s.index, now}, Rules: s.rules, Anomalies: s.anomalies, MaxDepth: math.MaxInt, Now: now}
}

func (l *loader) snapshot() *Snapshot {
	s := &Snapshot{rules: l.rules, anomalies: l.anomalies, index: l.index, readAt: l.began, lists: newListCache(maxListedMembers)}
	// Asking the walker also logs what is withheld.
	w := s.walkerAt(l.began)
	for _, p := range l.index.people {
		if p.Lifetime.Includes(w.Now) && !w.Withholds(p) {
			s.people++
		}
		for _, change := range []int64{p.Lifetime.Start.Unix, p.Lifetime.End.Unix} {
			if change > w.Now.Unix() {
				s.changes = append(s.changes, change)
			}
		}
	}
	slices.Sort(s.changes)
	for _, groups := range l.index.byID {
		if w.Publishes(groups[0]) {
			s.groups++
		}
	}
	return s
}
