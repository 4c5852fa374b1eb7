package diagnosis

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap"
)

// checkNamesakes lists the ids that are withheld because they fit people in several directories.
func checkNamesakes(ctx context.Context, all ldapmap.Directories, snapshots directory.Snapshots) (findings []Finding) {
	var details []string
	var inSeveral, withheld []string
	for _, id := range snapshots.PersonIDs() {
		who, accounts := directory.UserRef{Text: id}, accountsOf(id, all, snapshots)
		if len(accounts) < 2 {
			continue
		}
		if inSeveral = append(inSeveral, id); snapshots.Profile(who).IsNobody() {
			withheld, details = append(withheld, id), append(details, id+": "+strings.Join(accounts, "; "))
		}
	}
	if proven := len(inSeveral) - len(withheld); proven > 0 {
		findings = append(findings, newFinding(Fine, "namesakes", "match_on joins the accounts of %s in several directories", Count(proven, "person")))
	}
	if len(withheld) == 0 {
		return findings
	}
	advice := "Where they are different people, give one another id, or leave an account out with mapping.people.require or exclude_base. " +
		"Where they are one person, both accounts need the same value of mapping.people.match_on: a number that only the institution can set."
	finding := newFinding(Fault, "namesakes", "People who share an id with someone in another directory are treated as unknown users (%s)", Count(len(withheld), "id"))
	return append(findings, finding.withDetails(details...).withAdvice(suggestMatchOn(ctx, all, snapshots, inSeveral)+advice))
}

// accountsOf describes whom an id fits in each directory.
func accountsOf(id string, all ldapmap.Directories, snapshots directory.Snapshots) (accounts []string) {
	for i, s := range snapshots {
		switch found := s.Profile(directory.UserRef{Text: id}).At(time.Now()); {
		case found.Nobody == directory.Ambiguous:
			accounts = append(accounts, "several people in "+all[i].Name)
		case found.IsNobody():
		case directory.Compare(found.Person.ID, id) != 0:
			accounts = append(accounts, fmt.Sprintf("another name of %s in %s", found.Person.ID, all[i].Name))
		default:
			accounts = append(accounts, fmt.Sprintf("%s in %s", found.Person.Label(), all[i].Name))
		}
	}
	return accounts
}

// suggestMatchOn names, for each two directories, the attributes that would join most of the people with
// these ids, if that is more than are joined now. The finding stands without it.
func suggestMatchOn(ctx context.Context, all ldapmap.Directories, snapshots directory.Snapshots, ids []string) (advice string) {
	numbers := make([]map[string]ldapmap.ValuesByID, len(all))
	err := directory.SideBySide(all, func(i int, d *ldapmap.Directory) (err error) {
		numbers[i], err = d.PersonalNumbers(ctx, ids)
		return err
	})
	if err != nil {
		return ""
	}
	for i, first := range all {
		for j, second := range all[:i] {
			most := countMatches(matchValues(snapshots[i], ids), matchValues(snapshots[j], ids))
			joinedNow, best := most, ""
			for _, a := range slices.Sorted(maps.Keys(numbers[i])) {
				for _, b := range slices.Sorted(maps.Keys(numbers[j])) {
					if n := countMatches(numbers[i][a], numbers[j][b]); n > most {
						most, best = n, fmt.Sprintf("match_on: %s in %s and match_on: %s in %s", b, second.Name, a, first.Name)
					}
				}
			}
			if best != "" {
				advice += fmt.Sprintf("With %s, the gateway could join %s of accounts. ", best, Count(most-joinedNow, "more pair"))
			}
		}
	}
	return advice
}

func matchValues(s directory.Snapshot, ids []string) ldapmap.ValuesByID {
	values := ldapmap.ValuesByID{}
	for _, id := range ids {
		if person := s.Profile(directory.UserRef{Text: id}).Person; person != nil {
			values[directory.Fold(person.ID)] = person.MatchValues
		}
	}
	return values
}

func countMatches(a, b ldapmap.ValuesByID) (n int) {
	for id, values := range a {
		if len(directory.CommonValues(values, b[id])) > 0 {
			n++
		}
	}
	return n
}
