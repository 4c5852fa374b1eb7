package resolver

import (
	"slices"
	"time"

	"vootbridge/internal/directory"
)

// Profiles and member lists tell of the same memberships. Where a newer fact of
// one kind has dropped a membership or changed its role, the other follows it.

// news is what another fact says of one membership.
type news struct {
	at    time.Time // zero if there is no such fact
	holds bool
	role  directory.Role
}

// amendProfile applies newer member lists to a person's profile.
func (r *Resolver) amendProfile(id string, c *candidate[directory.Profile]) {
	if !r.lists.Newest().After(c.loadedAt) {
		return
	}
	newsOf := func(m *directory.Membership) news {
		list := r.lists.Get(directory.Fold(m.ID))
		if list == nil || list.Void || !list.LoadedAt.After(c.loadedAt) {
			return news{}
		}
		member, holds := directory.FindMember(list.Value, id)
		return news{list.LoadedAt, holds, member.Role}
	}
	groups, at := amend(c.value.Groups, newsOf, func(m *directory.Membership) *directory.Role { return &m.Role })
	if !at.IsZero() {
		c.value.Groups, c.amended, c.newest = groups, true, later(c.newest, at)
	}
}

// amendList applies newer profiles, and the news that people are gone, to a group's members.
func (r *Resolver) amendList(groupID string, c *candidate[[]directory.Member]) {
	if !later(r.profiles.Newest(), r.names.Newest()).After(c.loadedAt) {
		return
	}
	newsOf := func(m *directory.Member) news {
		id := directory.Fold(m.ID)
		latest := news{at: r.unknownAt(id)}
		if profile := r.profiles.Get(id); profile != nil && profile.LoadedAt.After(later(latest.at, c.loadedAt)) {
			membership, holds := profile.Value.Find(groupID)
			return news{profile.LoadedAt, holds, membership.Role}
		}
		if latest.at.After(c.loadedAt) {
			return latest
		}
		return news{}
	}
	members, at := amend(c.value, newsOf, func(m *directory.Member) *directory.Role { return &m.Role })
	if !at.IsZero() {
		c.value, c.amended, c.newest = members, true, later(c.newest, at)
	}
}

// amend returns a copy of items that agrees with the news, and the time of the
// latest news that changed it. If none did, the time is zero and nothing is copied.
func amend[T any](items []T, newsOf func(*T) news, roleOf func(*T) *directory.Role) (amended []T, at time.Time) {
	for i := range items {
		n := newsOf(&items[i])
		agrees := n.at.IsZero() || n.holds && n.role == *roleOf(&items[i])
		switch {
		case agrees && at.IsZero():
		case agrees:
			amended = append(amended, items[i])
		default:
			if at.IsZero() {
				amended = slices.Clone(items[:i])
			}
			at = later(at, n.at)
			if n.holds {
				amended = append(amended, items[i])
				*roleOf(&amended[len(amended)-1]) = n.role
			}
		}
	}
	return amended, at
}
