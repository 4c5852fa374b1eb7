package diagnosis

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"vootbridge/ldapmap"
)

// maxExplained bounds the lookups that give reasons, since one wrong key can break every expectation.
const maxExplained = 20

// expectationTest tests expectations with live lookups, as requests are answered.
type expectationTest struct {
	ids       ids
	directory *ldapmap.Directory
	snapshot  *ldapmap.Snapshot // nil if the directory could not be read whole
	explained int
}

func (t *expectationTest) run(ctx context.Context, all Expectations) []Finding {
	var findings []Finding
	met := 0
	for _, expectation := range all {
		unmet, err := t.one(ctx, expectation)
		if err != nil {
			return append(findings, found(Fault, "expectation", "%s could not be looked up, so the rest were not tested", expectation.User).
				listing(err.Error()).advising(readAdvice))
		}
		if len(unmet) == 0 || unmet[0].Severity != Fault {
			met++
		}
		findings = append(findings, unmet...)
	}
	if met > 0 {
		findings = append(findings, found(Fine, "expectation", "%d of %s met", met, Count(len(all), "expectation")))
	}
	return append(findings, t.vacuous(all)...)
}

func (t *expectationTest) one(ctx context.Context, expectation Expectation) ([]Finding, error) {
	user := expectation.User
	who, err := t.ids.user(user)
	if err != nil {
		return []Finding{found(Fault, "expectation", "%v", err).advising("Correct the file.")}, nil
	}
	fact, err := t.directory.Profile(ctx, who, time.Now())
	if err != nil {
		return nil, err
	}
	profile := fact.Value.At(time.Now())
	if profile.Nobody != "" {
		// Having left is a way of not being in a group, but a misspelt user would pass like that too.
		if len(expectation.wanted()) == 0 && len(expectation.NotIn) > 0 {
			return []Finding{found(Warning, "expectation", "%s is in no group only because %s", user, absence(profile)).
				advising("If this account should exist, check its spelling in the file.")}, nil
		}
		return []Finding{found(Fault, "expectation", "%s is nobody: %s", user, absence(profile)).
			listing(t.reason(ctx, user, "")...).advising(explainAdvice(user))}, nil
	}
	var findings []Finding
	for _, breach := range expectation.breaches(profile, t.ids.groupOrNone) {
		findings = append(findings, found(Fault, "expectation", "%s %s", user, breach.what).
			listing(t.reason(ctx, user, breach.group)...).advising(explainAdvice(user, breach.group)))
	}
	return findings, nil
}

// reason returns what explain would say first, if anything. The finding stands without it.
func (t *expectationTest) reason(ctx context.Context, user, group string) []string {
	who, err := t.ids.user(user)
	if t.explained++; err != nil || t.explained > maxExplained {
		return nil
	}
	explanation, err := t.directory.Explain(ctx, who, group)
	if reason := cmp.Or(explanation.WhyNot, explanation.Verdict); err == nil && reason != "" {
		return []string{reason}
	}
	return nil
}

// vacuous points out groups under not_in that nobody is in, since a misspelt one can never fail.
func (t *expectationTest) vacuous(all Expectations) []Finding {
	if t.snapshot == nil {
		return nil
	}
	var groups []string
	seen := map[string]bool{}
	for _, expectation := range all {
		for _, group := range expectation.NotIn {
			if !seen[group] && len(t.snapshot.Members(t.ids.groupOrNone(group)).Value) == 0 {
				groups = append(groups, group)
			}
			seen[group] = true
		}
	}
	if len(groups) == 0 {
		return nil
	}
	return []Finding{found(Note, "expectation_vacuous", "not_in names %s that nobody is in, so it holds for anyone", Count(len(groups), "group")).
		listing(groups...).advising("Unless these are hidden on purpose, check their spelling in the file.")}
}

func explainAdvice(args ...string) string {
	return fmt.Sprintf("See why with: %s", commandLine("explain", args...))
}
