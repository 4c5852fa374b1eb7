package bridge

import (
	"cmp"
	"slices"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
)

// release is a client's rules on what it may see, compiled. They are applied
// to every answer anew: the cache holds no client's view.
type release struct {
	groups   directory.Matcher
	oneGroup directory.Matcher
	members  directory.Matcher
}

func (c Client) release() release {
	return release{groups: directory.NewMatcher(c.Groups...), oneGroup: directory.NewMatcher(c.OneGroup.Patterns...), members: directory.NewMatcher(c.Members.Patterns...)}
}

// visible returns the groups that the client may see. It shares the profile's list if it may see them all.
func (r release) visible(profile directory.Profile) []directory.Membership {
	hidden := func(group directory.Membership) bool { return !r.groups.Match(group.ID) }
	if r.groups.MatchesAll() || !slices.ContainsFunc(profile.Groups, hidden) {
		return profile.Groups
	}
	return slices.DeleteFunc(slices.Clone(profile.Groups), hidden)
}

// allowsOneGroup goes by the id as it was asked, so that a refusal tells nothing of the directory.
func (r release) allowsOneGroup(organization, group string) bool {
	id, _ := urn.Group(organization, group)
	return r.oneGroup.Match(cmp.Or(id, group))
}

// membership finds the group that a request names among the user's. Its
// refusals differ only in the log, so that a client cannot tell a hidden group
// from a missing one.
func (r release) membership(organization string, profile directory.Profile, group string, refuse problem) (directory.Membership, error) {
	id, ours := urn.Group(organization, group)
	if !ours {
		return directory.Membership{}, refuse.because("the URN names no group of this organization")
	}
	found, ok := profile.Find(id)
	if !ok {
		return directory.Membership{}, refuse.because("the user is not in the group, or no such group is published")
	}
	if !r.groups.Match(found.ID) {
		return directory.Membership{}, refuse.because("the client's groups patterns hide the group")
	}
	return found, nil
}

// Sees reports whether the client may see the group with that local id.
func (c Client) Sees(groupID string) bool { return directory.NewMatcher(c.Groups...).Match(groupID) }

// AsksAbout reports whether the client may ask about the one group with that local id.
func (c Client) AsksAbout(groupID string) bool {
	return directory.NewMatcher(c.OneGroup.Patterns...).Match(groupID)
}

// ListsMembers reports whether the client may list the members of the group with that local id.
func (c Client) ListsMembers(groupID string) bool {
	return c.Sees(groupID) && directory.NewMatcher(c.Members.Patterns...).Match(groupID)
}
