package directory

import (
	"slices"
	"strings"
)

// This file joins several directories. Accounts in them are one person only if they have the same id and a match
// value in common. Otherwise the id is shared, and withheld as within one directory. [Join] applies this to one
// user, and [MemberList.Without] to a group's members.

// Join returns the person that who names in all the directories together, with the groups of all.
//
// parts has a place for each directory's profile. ask must fill in those that [Profile.IsNobody], as they hold
// now. Someone who was found by another name is asked for again by their id, since a namesake lacks that name.
func Join(who UserRef, parts []Profile, ask func(UserRef) error) (Profile, error) {
	if err := ask(who); err != nil {
		return Profile{}, err
	}
	joined := merge(parts)
	if joined.IsNobody() || !slices.ContainsFunc(parts, Profile.IsNobody) || who.MayMean(joined.Person.ID) {
		return joined, nil
	}
	if err := ask(UserRef{Text: joined.Person.ID}); err != nil {
		return Profile{}, err
	}
	return merge(parts), nil
}

func merge(parts []Profile) Profile {
	joined := Profile{Nobody: Unknown}
	for i := range parts {
		switch part := &parts[i]; {
		case part.Nobody == Ambiguous:
			return *part
		case part.Nobody != "":
			if joined.IsNobody() && joined.Ended.Kind == "" {
				joined.Ended = part.Ended
			}
		case joined.IsNobody():
			joined = *part
		default:
			person := *joined.Person // which others share
			if person.MatchValues = proof(&person, part.Person); len(person.MatchValues) == 0 {
				return Profile{Nobody: Ambiguous}
			}
			joined.Person = &person
			joined.Groups = slices.Concat(joined.Groups, part.Groups)
			slices.SortFunc(joined.Groups, CompareMemberships)
		}
	}
	return joined
}

// proof returns the match values that show two accounts to be one person.
func proof(a, b *Person) (common []string) {
	if Compare(a.ID, b.ID) != 0 {
		return nil
	}
	return CommonValues(a.MatchValues, b.MatchValues)
}

// CommonValues returns the match values that both lists have. They compare as ids do.
func CommonValues(a, b []string) (common []string) {
	for _, value := range a {
		if slices.ContainsFunc(b, func(other string) bool { return Compare(strings.TrimSpace(value), strings.TrimSpace(other)) == 0 }) {
			common = append(common, value)
		}
	}
	return common
}
