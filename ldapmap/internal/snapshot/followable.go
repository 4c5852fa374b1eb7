package snapshot

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/feed"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// This file says which changes hints can keep up with, and which need a whole read.

// Every dynamic group is read again after each change. Past these, that takes too long.
const (
	maxDynamicGroups  = 50
	maxDynamicMembers = 20_000
)

// Obstacle returns what keeps the records from following any feed, or the zero Obstacle.
func (r *Records) Obstacle() directory.Obstacle {
	for _, k := range r.readKinds() {
		lacking := 0
		for each := range r.ofKind(k) {
			if each.uuid == "" {
				lacking++
			}
		}
		if lacking > 0 {
			return directory.Obstacle{
				Cause:  fmt.Sprintf("%d %s show no %s of their own, so renames would go unseen", lacking, k.scan.Purpose, r.uuidAttribute()),
				Advice: "let the bind account read that attribute",
			}
		}
		if slices.ContainsFunc(k.texts, func(name string) bool { return membership.MemberOf.Is(mapping.Attribute(name)) }) {
			return directory.Obstacle{
				Cause:  "the mapping reads memberOf as text, and servers don't announce its changes",
				Advice: "use it only as member_of, or in a filter",
			}
		}
	}
	members := 0
	for g := range r.dynamic {
		for range g.listedValues() {
			members++
		}
	}
	if len(r.dynamic) > maxDynamicGroups || members > maxDynamicMembers {
		return directory.Obstacle{
			Cause: fmt.Sprintf("each change would mean reading %d dynamic groups with %d members again, and the limits are %d and %d",
				len(r.dynamic), members, maxDynamicGroups, maxDynamicMembers),
			Advice: "have the server compute memberOf, and set member_of",
		}
	}
	return directory.Obstacle{}
}

// NeedsWholeRead reports whether a change may have touched entries that no clue leads to.
func (r *Records) NeedsWholeRead(hint feed.Hint) bool {
	var known *record
	for _, k := range r.readKinds() {
		if found := r.find(k, hint); found != nil {
			known = found
		}
	}
	switch {
	case hint.Class == feed.Rule:
		return true
	case hint.Deleted:
		// A container may leave the suffix, or go with its whole tree.
		return known == nil && r.hasEntriesBelow(hint.DN)
	default:
		return hint.Class == feed.Container && !hint.Added && (known == nil || known.entry().DN != hint.DN)
	}
}

func (r *Records) hasEntriesBelow(container string) bool {
	above := r.rules.Matching.Key(container)
	return slices.ContainsFunc(r.all, func(each *record) bool {
		return each != nil && len(each.entry().Key) > len(above) && each.entry().Key.Within(above)
	})
}

// memberOfTest finds a filter's comparisons with memberOf or the like, and in each the value.
var memberOfTest = regexp.MustCompile(`(?i)\([\w-]*memberOf[\w-]*(?::[^=()]*)?=([^()]*)\)`)

// groupsInFilters returns a filter for the groups that the mapping's filters ask for by memberOf,
// and their DNs. Where memberOf is transitive, the filter matches the groups within those too.
func groupsInFilters(rules *membership.Rules) (groups mapping.Filter, dns []string) {
	all := rules.PeopleArea.Filter
	for _, s := range rules.EntrySources {
		all += s.PublishableArea.Filter
	}
	for _, test := range memberOfTest.FindAllStringSubmatch(string(all), -1) {
		byDN := "(" + string(rules.Preset.DNAttribute()) + "=" + test[1] + ")"
		groups = mapping.Or(groups, mapping.Filter(test[0]), mapping.Filter(byDN))
		if compiled, err := ldap.CompileFilter(byDN); err == nil && compiled.Tag == ldap.FilterEqualityMatch {
			dns = append(dns, compiled.Children[1].Data.String()) // unescaped
		}
	}
	return groups, dns
}

// isComputedFromGroups reports whether a change to a group may change the records of its members.
func (r *Records) isComputedFromGroups() bool {
	return r.kinds[0].backLinks > 0 || r.inFilters != ""
}

// MovedBelow returns the UUIDs of the snapshot's entries that now lie below any of the containers, under other DNs.
func (s *Snapshot) MovedBelow(ctx context.Context, resolver *live.Resolver, line *pool.Line, containers []string) (set.Set[string], error) {
	searcher, x := resolver.SearcherOn(line), s.index()
	root, err := searcher.RootDSE(ctx)
	if err != nil {
		return nil, err
	}
	uuid, places := mapping.Attribute(root.UUIDAttribute()), map[string]string{}
	for _, container := range containers {
		area := membership.Area{Bases: []membership.Base{{Name: container}}}
		scan := live.Scan{Purpose: "the entries of a container that has changed", Area: area, Attributes: membership.Attributes{}.With(uuid)}
		err := searcher.List(ctx, scan, func(e *ldap.Entry) { places[strings.ToLower(uuid.Text(e))] = e.DN })
		if err != nil && !pool.IsRefusal(err) {
			return nil, err
		}
	}
	moved := set.Set[string]{}
	for _, r := range x.records {
		if r != nil && r.uuid != "" && places[r.uuid] != "" && places[r.uuid] != r.entry().DN {
			moved.Add(r.uuid)
		}
	}
	return moved, nil
}
