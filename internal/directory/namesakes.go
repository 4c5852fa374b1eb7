package directory

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"time"
)

// This file applies the rule of join.go to a member list.

// A joinedList is what [MemberList.Without] last returned.
type joinedList struct {
	span
	namesakes []*MemberList
	list      *MemberList
}

// Without returns the list less those whose id is shared at that time, given its namesakes in each of the other
// directories. The result is made once and shared, and withhold is told of each id that it leaves out then.
func (l *MemberList) Without(namesakes []*MemberList, now time.Time, withhold func(id string)) *MemberList {
	if !slices.ContainsFunc(namesakes, func(list *MemberList) bool { return len(list.all) > 0 }) {
		return l
	}
	l.sorting.Lock()
	defer l.sorting.Unlock()
	if last := l.joined; last != nil && last.includes(now) && slices.Equal(last.namesakes, namesakes) {
		return last.list
	}
	l.joined = &joinedList{spanFrom(now), namesakes, l}
	for _, list := range namesakes {
		for _, namesake := range list.all {
			l.joined.shorten(&namesake.Lifetime, now)
		}
	}
	kept := make([]Member, 0, len(l.all))
	for _, m := range l.all {
		if IsShared(m.Person, namesakes, now) {
			withhold(m.ID)
		} else {
			kept = append(kept, m)
		}
	}
	if len(kept) < len(l.all) {
		l.joined.list = NewMemberList(kept)
	}
	return l.joined.list
}

// Unshared is [MemberList.Without] for operators: it returns those who count at that time, by id, and tells nobody of the rest.
func (l *MemberList) Unshared(namesakes []*MemberList, now time.Time) []Member {
	return slices.DeleteFunc(slices.Clone(l.all), func(m Member) bool { return !m.Lifetime.Includes(now) || IsShared(m.Person, namesakes, now) })
}

// IsShared reports whether a person's id fits an account among the namesakes that counts, and isn't proven to be theirs.
func IsShared(p *Person, namesakes []*MemberList, now time.Time) bool {
	values := p.MatchValues
	for _, list := range namesakes {
		first, _ := slices.BinarySearchFunc(list.all, p.ID, func(m Member, id string) int { return Compare(m.ID, id) })
		for _, namesake := range list.all[first:] {
			if Compare(namesake.ID, p.ID) != 0 {
				break
			}
			if !namesake.Lifetime.Includes(now) {
				continue
			}
			if values = CommonValues(values, namesake.MatchValues); len(values) == 0 {
				return true
			}
		}
	}
	return false
}

// Digest is equal for lists with the same ids, which therefore have the same namesakes. It equals no id.
func (l *MemberList) Digest() string {
	if digest := l.digest.Load(); digest != nil {
		return *digest
	}
	sum := sha256.New()
	for _, m := range l.all {
		sum.Write(append([]byte(m.ID), 0))
	}
	digest := fmt.Sprintf("\x00%x", sum.Sum(nil))
	l.digest.Store(&digest)
	return digest
}
