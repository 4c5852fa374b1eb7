package directory

import (
	"iter"
	"slices"
	"time"
)

// Snapshots are those of all the directories, which they join as a gateway does.
type Snapshots []Snapshot

// Profile returns the person that who names, with their groups.
func (all Snapshots) Profile(who UserRef) Profile {
	parts, now := make([]Profile, len(all)), time.Now()
	joined, _ := Join(who, parts, func(who UserRef) error {
		for i, s := range all {
			if parts[i].IsNobody() {
				parts[i] = s.Profile(who).At(now)
			}
		}
		return nil
	})
	return joined
}

// PersonIDs returns the ids that any of them has by itself, sorted and each once.
func (all Snapshots) PersonIDs() (ids []string) {
	for _, s := range all {
		for p := range s.People() {
			ids = append(ids, p.ID)
		}
	}
	slices.SortStableFunc(ids, Compare)
	return slices.CompactFunc(ids, func(a, b string) bool { return Compare(a, b) == 0 })
}

// Profiles yields everybody who counts now and is not withheld, in the order of their ids.
func (all Snapshots) Profiles() iter.Seq[Profile] {
	return func(yield func(Profile) bool) {
		for _, id := range all.PersonIDs() {
			if profile := all.Profile(UserRef{Text: id}); !profile.IsNobody() && !yield(profile) {
				return
			}
		}
	}
}

// Groups returns the published groups under each of their ids, sorted.
func (all Snapshots) Groups() (groups []*Group) {
	for _, s := range all {
		groups = append(groups, s.Groups()...)
	}
	slices.SortFunc(groups, func(a, b *Group) int { return Compare(a.ID, b.ID) })
	return groups
}

// Size returns the number of members that a client would get for a group now.
func (all Snapshots) Size(groupID string) (size int) {
	for i, s := range all {
		size += len(all.unshared(i, s.Members(groupID)))
	}
	return size
}

// Outline returns nil if no group is published under that id.
func (all Snapshots) Outline(groupID string) *Outline {
	for i, s := range all {
		if outline := s.Outline(groupID); outline != nil {
			outline.Members = all.unshared(i, s.Members(groupID))
			return outline
		}
	}
	return nil
}

// unshared returns those in the owner's list who count now, and whose ids no other directory shares.
func (all Snapshots) unshared(owner int, list *MemberList) []Member {
	var namesakes []*MemberList
	for i, s := range all {
		if i != owner && len(list.all) > 0 {
			namesakes = append(namesakes, s.Namesakes(list))
		}
	}
	return list.Unshared(namesakes, time.Now())
}
