package ldapmap

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/set"
)

// Directories are all those of a config, in its order. They look users up live, and join them as a gateway does.
type Directories []*Directory

// OpenAll opens each as [OpenQuietly] does.
func OpenAll(configs Configs) (all Directories, _ error) {
	for _, config := range configs {
		d, err := OpenQuietly(config)
		if err != nil {
			all.Close()
			return nil, config.Label().Wrap(err)
		}
		all = append(all, d)
	}
	return all, nil
}

// Close closes each.
func (all Directories) Close() {
	for _, d := range all {
		d.Close()
	}
}

// Profile returns the person that who names now, with their groups.
func (all Directories) Profile(ctx context.Context, who directory.UserRef) (directory.Profile, error) {
	return all.join(who, func(i int, who directory.UserRef) (directory.Profile, error) { return all[i].Profile(ctx, who) })
}

func (all Directories) join(who directory.UserRef, lookUp func(i int, who directory.UserRef) (directory.Profile, error)) (directory.Profile, error) {
	parts := make([]directory.Profile, len(all))
	return directory.Join(who, parts, func(who directory.UserRef) error {
		return directory.SideBySide(all, func(i int, d *Directory) error {
			if !parts[i].IsNobody() {
				return nil
			}
			found, err := lookUp(i, who)
			parts[i] = found.AtPresent()
			return d.Wrap(err)
		})
	})
}

// Explain records a lookup in each directory, and says how they are joined. With a groupID it also says why
// the user is or isn't in that group. With an error, it still has the searches that were made.
func (all Directories) Explain(ctx context.Context, who directory.UserRef, groupID string) (status.Explanation, error) {
	parts, owner := make([]status.Explanation, len(all)), directory.OwnerOf(all, groupID)
	profile, err := all.join(who, func(i int, who directory.UserRef) (_ directory.Profile, err error) {
		earlier, about := parts[i], ""
		if i == owner {
			about = groupID
		}
		parts[i], err = all[i].Explain(ctx, who, about)
		parts[i].Searches, parts[i].Took = append(earlier.Searches, parts[i].Searches...), earlier.Took+parts[i].Took
		return parts[i].Profile, err
	})
	joined := status.Explanation{Profile: profile}
	for i, part := range parts {
		joined.Add(all[i].Name, part)
	}
	switch {
	case err != nil:
		return joined, err
	case profile.IsNobody():
		joined.WhyNot, joined.Tree, joined.Missed = all.whyNobody(who, parts), nil, nil
	}
	switch {
	case groupID == "":
	case profile.IsNobody():
		joined.Verdict = fmt.Sprintf("%q names nobody, and so no member of %q.", who.Text, groupID)
	case owner < 0:
		joined.Standing, joined.Verdict = status.NoSuchGroup, fmt.Sprintf("%q starts with no directory's id_prefix.", groupID)
	case parts[owner].Profile.IsNobody():
		joined.Standing, joined.Verdict, err = all[owner].verdictOnStranger(ctx, profile.Person.ID, groupID, parts[owner].WhyNot)
	default:
		joined.Standing, joined.Verdict = parts[owner].Standing, parts[owner].Verdict
	}
	return joined, err
}

// verdictOnStranger is for one of the directory's group ids, and a person who has no account in it.
func (d *Directory) verdictOnStranger(ctx context.Context, personID, groupID, whyNot string) (status.Standing, string, error) {
	if exists, err := d.HasGroup(ctx, groupID); !exists {
		return status.NoSuchGroup, fmt.Sprintf("The directory %s has no group with the id %q.", d.Name, groupID), d.Wrap(err)
	}
	return status.NotMember, fmt.Sprintf("%s is not in %q: that id is for the directory %s, where they have no account. %s", personID, groupID, d.Name, whyNot), nil
}

// whyNobody gives each directory's own reason, or else says what keeps their accounts from being one person.
func (all Directories) whyNobody(who directory.UserRef, parts []status.Explanation) string {
	var reasons, accounts, unproven []string
	ids := set.Set[string]{}
	isAmbiguous := func(part status.Explanation) bool { return part.Profile.Nobody == directory.Ambiguous }
	for i, part := range parts {
		name, person := all[i].Name, part.Profile.Person
		switch matchOn := all[i].Mapping.People.MatchOn; {
		case part.Profile.IsNobody() && name == "":
			return part.WhyNot
		case part.Profile.IsNobody():
			if isAmbiguous(part) || !slices.ContainsFunc(parts, isAmbiguous) {
				reasons = append(reasons, fmt.Sprintf("In %s: %s", name, part.WhyNot))
			}
			continue
		case matchOn == "":
			unproven = append(unproven, name+" has no mapping.people.match_on")
		case len(person.MatchValues) == 0:
			unproven = append(unproven, fmt.Sprintf("the one in %s has no %s", name, matchOn))
		}
		ids.Add(directory.Fold(person.ID))
		accounts = append(accounts, fmt.Sprintf("%s in %s", part.Accounts[0].DN, name))
	}
	switch where := strings.Join(accounts, " and "); {
	case len(accounts) < 2:
		return strings.Join(reasons, " ")
	case len(ids) > 1:
		return fmt.Sprintf("%q, or the id that it leads to, fits people with different ids, and so names none: %s.", who.Text, where)
	default:
		return fmt.Sprintf("The id is shared, and so withheld: %s. Nothing proves that they are one person, since %s.",
			where, cmp.Or(strings.Join(unproven, " and "), "their values of match_on differ"))
	}
}
