package diagnosis

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"vootbridge/bridge"
	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap"
)

const (
	// clientTimeout is how long SURFconext waits for an answer.
	clientTimeout = 2 * time.Second
	// slowSearch is far above what an indexed search takes, even on a distant server.
	slowSearch = 100 * time.Millisecond

	useTheSnapshot = "have the snapshot answer, as it does while the gateway follows the directory, or with snapshot.use: always."
)

// lookupCheck is a few live lookups, repeated on each server. A read of the whole
// directory cannot show what they do: a missing index, an ACL that lets an
// attribute be read but not searched, or a replica that has other data.
type lookupCheck struct {
	config  ldapmap.Config
	clients bridge.Clients
	user    string // the operator's choice, if any
	who     directory.UserRef
	samples []directory.Profile
	largest string // the largest group whose members some client may list
}

// sample picks the person with the most groups, and the last one with any.
func (c *lookupCheck) sample(profiles iter.Seq[directory.Profile]) {
	var most, last directory.Profile
	sizes := map[string]int{}
	for profile := range profiles {
		if len(profile.Groups) > len(most.Groups) {
			most = profile
		} else if len(profile.Groups) > 0 {
			last = profile
		}
		for _, group := range profile.Groups {
			sizes[group.ID]++
		}
	}
	c.samples = slices.DeleteFunc([]directory.Profile{most, last}, func(p directory.Profile) bool { return len(p.Groups) == 0 })
	for _, id := range slices.Sorted(maps.Keys(sizes)) {
		if sizes[id] > sizes[c.largest] && slices.ContainsFunc(c.clients, func(c bridge.Client) bool { return c.ListsMembers(id) }) {
			c.largest = id
		}
	}
}

func (c *lookupCheck) run(ctx context.Context, server status.ServerReport) ([]Finding, error) {
	dir, err := openOn(c.config, server.URL)
	if err != nil {
		return nil, err
	}
	defer dir.Close()

	var findings []Finding
	for i, sample := range c.samples {
		lookup := lookUp(ctx, dir, directory.UserRef{Text: sample.Person.ID})
		if finding, fails := lookup.checkAgainst(sample, server.URL); fails {
			return append(findings, finding), nil
		}
		if i == 0 {
			findings = append(findings, lookup.checkSpeed(server, fmt.Sprintf("%s, who has the most groups (%d),", sample.Person.ID, len(sample.Groups))))
		}
	}
	if c.largest != "" {
		findings = append(findings, checkMembers(ctx, dir, server.URL, c.largest))
	}
	if c.user != "" {
		findings = append(findings, lookUp(ctx, dir, c.who).checkUser(c.user, server)...)
	}
	return findings, nil
}

// lookup is a recorded lookup, or its failure.
type lookup struct {
	status.Explanation
	err error
}

// lookUp asks twice and keeps the second, which neither waits for a connection nor finds the server's cache cold.
func lookUp(ctx context.Context, dir *ldapmap.Directory, who directory.UserRef) lookup {
	if _, err := dir.Profile(ctx, who); err != nil {
		return lookup{err: err}
	}
	explanation, err := dir.Record(ctx, who)
	return lookup{explanation, err}
}

func (l lookup) failure(server, user string) Finding {
	return newFinding(Fault, "lookup", "%s fails to look up %s", server, user).withDetails(l.err.Error()).withAdvice(explainAdvice(user))
}

// checkAgainst compares the lookup with what the read of the whole directory gave for that person.
func (l lookup) checkAgainst(want directory.Profile, server string) (finding Finding, fails bool) {
	user := want.Person.ID
	if l.err != nil {
		return l.failure(server, user), true
	}
	var differences []string
	for had, has := range directory.PairMemberships(want.Groups, l.Profile.Groups) {
		switch {
		case has == nil:
			differences = append(differences, "missing: "+had.ID)
		case had == nil:
			differences = append(differences, "extra: "+has.ID)
		case had.Role != has.Role:
			differences = append(differences, fmt.Sprintf("%s and not %s: %s", has.Role, had.Role, has.ID))
		}
	}
	if l.WhyNot != "" {
		differences = []string{l.WhyNot}
	}
	return newFinding(Fault, "disagreement", "%s gives other groups for %s than the read of the whole directory did", server, user).
		withDetails(differences...).
		withAdvice("Run check again, in case the groups changed meanwhile. If it stays, this replica lags, or its ACLs " +
			"don't let ldap.bind_dn search on the id and member attributes."), len(differences) > 0
}

// checkSpeed names the searches that are slow, and the indexes that would help them.
func (l lookup) checkSpeed(server status.ServerReport, whom string) Finding {
	finding := newFinding(Fine, "speed", "%s looks up %s in %s with %s", server.URL, whom, took(l.Took), Count(len(l.Searches), "search"))
	var filters []string
	for _, search := range l.Searches {
		if search.Took >= slowSearch {
			finding = finding.withDetails(fmt.Sprintf("%s for %s, under %s", took(search.Took), search.Purpose, search.Base))
			filters = append(filters, search.Filter)
		}
	}
	attributes := indexable("(|" + strings.Join(filters, "") + ")")
	switch {
	case len(attributes) > 0:
		finding.Severity, finding.Advice = Warning, adviceFor(server.Vendor).index(attributes)
	case len(filters) > 0 || l.Took > clientTimeout/2:
		finding.Severity, finding.Advice = Warning, "A client waits 2 s. Use a nearer or less busy server, or "+useTheSnapshot
	}
	return finding
}

func (l lookup) checkUser(user string, server status.ServerReport) []Finding {
	if l.err != nil {
		return []Finding{l.failure(server.URL, user)}
	}
	if l.Profile.Nobody != "" {
		return []Finding{newFinding(Fault, "user", "On %s, %s is nobody: %s", server.URL, user, absence(l.Profile)).withDetails(l.WhyNot).withAdvice(explainAdvice(user))}
	}
	finding := newFinding(Fine, "user", "On %s, %s is %s, in %s", server.URL, user, l.Accounts[0].DN, Count(len(l.Profile.Groups), "group"))
	for _, group := range l.Profile.Groups {
		finding = finding.withDetails(fmt.Sprintf("%s (%s)", group.ID, group.Role))
	}
	if len(l.Profile.Groups) == 0 {
		finding.Severity, finding.Advice = Warning, explainAdvice(user)
	}
	if speed := l.checkSpeed(server, user); speed.Severity != Fine {
		return []Finding{finding, speed}
	}
	return []Finding{finding}
}

func checkMembers(ctx context.Context, dir *ldapmap.Directory, server, group string) Finding {
	started := time.Now()
	list, err := dir.Members(ctx, group)
	if err != nil {
		return newFinding(Fault, "member_list", "%s fails to list the members of %s, the largest group", server, group).withDetails(err.Error()).
			withAdvice("Lift the server's limits or raise ldap.timeout, or leave this group out of the clients' members.")
	}
	elapsed := time.Since(started)
	members := list.At(started, directory.ByID)
	finding := newFinding(Fine, "member_list", "%s lists the %s of %s, the largest group, in %s", server, Count(len(members), "member"), group, took(elapsed))
	if elapsed > clientTimeout {
		finding.Severity, finding.Advice = Warning, "A client waits 2 s. Leave this group out of the clients' members, or "+useTheSnapshot
	}
	return finding
}
