package snapshot

import (
	"context"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/feed"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// Clues lead to the entries that a server changes along with others, and does not announce:
// it rewrites the links to an entry that is deleted or renamed, and it computes memberOf.
type Clues struct {
	left  []dn.Key // the DNs that entries no longer have
	taken []dn.Key // those that entries have newly, which a forgotten link may still name
	// arrived are entries that may have been moved here, so that groups list them under a DN that was never seen.
	arrived []arrival
	// groups are the DNs of changed entries that memberOf may name.
	groups []string
}

type arrival struct {
	dn       string
	memberOf []string
}

// IsZero reports whether there is nothing to follow.
func (c *Clues) IsZero() bool { return len(c.left)+len(c.arrived)+len(c.groups) == 0 }

// add leaves out what needs no second look.
func (c *Clues) add(more Clues) {
	c.left, c.arrived, c.groups = append(c.left, more.left...), append(c.arrived, more.arrived...), append(c.groups, more.groups...)
}

// CluesSince returns the clues to the entries that have come, gone or moved since an earlier snapshot.
func (s *Snapshot) CluesSince(earlier *Snapshot) (clues Clues) {
	x, y := earlier.index(), s.index()
	numbers, stayed := counterparts(x, y)
	for i, to := range numbers {
		if r := x.records[i]; r != nil && r.kind.isRead() && (to == gone || y.records[to].entry().DN != r.entry().DN) {
			clues.left = append(clues.left, r.entry().Key)
		}
	}
	for i, r := range y.records {
		if r != nil && r.kind.isRead() && !stayed[i] {
			clues.arrived = append(clues.arrived, arrival{dn: r.entry().DN})
		}
	}
	return clues
}

// follow returns hints for the entries that the clues lead to.
func (u *update) follow(ctx context.Context, clues Clues) ([]feed.Hint, error) {
	var hints []feed.Hint
	for _, records := range u.naming(slices.Concat(clues.left, clues.taken), anyLink) {
		hints = append(hints, hintsFor(records)...)
	}
	for _, step := range []func(context.Context, Clues) ([]feed.Hint, error){u.groupsListing, u.changedBackLinks, u.changedMatches} {
		more, err := step(ctx, clues)
		if err != nil {
			return nil, err
		}
		hints = append(hints, more...)
	}
	return hints, nil
}

// linkChoice says in which of their links records are searched.
type linkChoice bool

const (
	anyLink       linkChoice = true // a group's role attributes too
	onlyBackLinks linkChoice = false
)

// naming returns, for each of the DNs, the records that have it in their links.
func (r *Records) naming(dns []dn.Key, choice linkChoice) map[dn.Key][]*record {
	var isWanted []bool
	for _, each := range dns {
		if k, known := r.names.knownKey(membership.MatchKey(each)); known {
			if isWanted == nil {
				isWanted = make([]bool, len(r.names.keys))
			}
			isWanted[k] = true
		}
	}
	if isWanted == nil {
		return nil
	}
	found := map[dn.Key][]*record{}
	for _, each := range r.all {
		if each == nil {
			continue
		}
		links, roles := each.links, each.roles
		if choice == onlyBackLinks {
			links, roles = links[:min(each.kind.backLinks, len(links))], nil
		}
		note := func(k key) {
			if isWanted[k] {
				found[dn.Key(r.names.keys[k])] = append(found[dn.Key(r.names.keys[k])], each)
			}
		}
		for _, k := range roles {
			note(k)
		}
		for _, values := range links {
			for _, value := range values {
				note(r.names.keyAt[value])
			}
		}
	}
	return found
}

// groupsListing finds the groups that name the entries that have arrived.
func (u *update) groupsListing(ctx context.Context, clues Clues) (hints []feed.Hint, _ error) {
	for _, s := range u.rules.EntrySources {
		var filters []mapping.Filter
		for _, entry := range clues.arrived {
			for _, link := range slices.Concat(s.SearchedLinks(len(entry.memberOf) > 0), s.RoleLinks()) {
				if link.HoldsDN() {
					filters = append(filters, link.Attribute.Equals(entry.dn))
				}
			}
		}
		err := u.lookup.Find(ctx, u.listing(s.Area), filters, func(e *ldap.Entry) { hints = append(hints, u.hintFor(e)) })
		if err != nil {
			return nil, err
		}
	}
	for _, entry := range clues.arrived {
		for _, group := range entry.memberOf {
			hints = append(hints, feed.Hint{DN: group})
		}
	}
	return hints, nil
}

// changedBackLinks finds the entries whose member_of has gained or lost one of the changed groups.
func (u *update) changedBackLinks(ctx context.Context, clues Clues) (hints []feed.Hint, _ error) {
	keys := make([]dn.Key, len(clues.groups))
	for i, group := range clues.groups {
		keys[i] = u.rules.Matching.Key(group)
	}
	naming := u.naming(keys, onlyBackLinks)
	for _, k := range u.readKinds() {
		for i, group := range clues.groups {
			var filters []mapping.Filter
			for _, link := range k.links[:k.backLinks] {
				filters = append(filters, link.Attribute.Equals(group))
			}
			if len(filters) == 0 {
				break
			}
			members := k.scan.Area.Where(mapping.Or(filters...))
			more, err := u.differing(ctx, members, slices.DeleteFunc(slices.Clone(naming[keys[i]]), func(r *record) bool { return r.kind != k }))
			if err != nil {
				return nil, err
			}
			hints = append(hints, more...)
		}
	}
	return hints, nil
}

// changedMatches finds the entries that have begun or ceased to match one of the
// mapping's filters, if a group on which that depends has changed.
func (u *update) changedMatches(ctx context.Context, clues Clues) (hints []feed.Hint, _ error) {
	if matters, err := u.anyInFilters(ctx, clues.groups); !matters {
		return nil, err
	}
	for _, k := range u.readKinds() {
		areas := map[*membership.Area]func(*record) bool{&k.scan.Area: func(*record) bool { return true }}
		if publishable, isFiltered := k.publishable(); isFiltered {
			areas[&publishable.Area] = func(r *record) bool { return !r.failsPublishFilter() }
		}
		for area, isExpected := range areas {
			if !memberOfTest.MatchString(string(area.Filter)) {
				continue
			}
			expected := slices.DeleteFunc(slices.Collect(u.ofKind(k)), func(r *record) bool { return !isExpected(r) })
			more, err := u.differing(ctx, *area, expected)
			if err != nil {
				return nil, err
			}
			hints = append(hints, more...)
		}
	}
	return hints, nil
}

// anyInFilters reports whether a filter of the mapping asks for one of the groups, or may have before it was deleted or renamed.
func (u *update) anyInFilters(ctx context.Context, groups []string) (matters bool, _ error) {
	if u.inFilters == "" || len(groups) == 0 {
		return false, nil
	}
	for _, group := range u.namedInFilters {
		exists, _, err := u.lookup.Test(ctx, group, u.inFilters)
		if err != nil {
			return false, err
		}
		matters = matters || exists == u.missingFromFilters[group]
		u.missingFromFilters[group] = !exists
	}
	for i := 0; i < len(groups) && !matters; i++ {
		exists, matches, err := u.lookup.Test(ctx, groups[i], u.inFilters)
		if err != nil {
			return false, err
		}
		matters = matches || !exists
	}
	return matters, nil
}

// differing lists an area, and returns hints for the entries that are there and not expected, or the reverse.
func (u *update) differing(ctx context.Context, area membership.Area, expected []*record) (hints []feed.Hint, _ error) {
	unseen := make(map[string]*record, len(expected))
	for _, r := range expected {
		unseen[r.uuid] = r
	}
	seen := set.Set[string]{}
	err := u.lookup.List(ctx, u.listing(area), func(e *ldap.Entry) {
		hint := u.hintFor(e)
		if seen.Add(hint.UUID) && unseen[hint.UUID] == nil {
			hints = append(hints, hint)
		}
		delete(unseen, hint.UUID)
	})
	return append(hints, hintsFor(slices.Collect(maps.Values(unseen)))...), err
}

func (u *update) listing(area membership.Area) live.Scan {
	return live.Scan{Purpose: "the entries that a change has touched", Area: area, Attributes: membership.Attributes{}.With(u.uuidAttribute())}
}

func (u *update) hintFor(e *ldap.Entry) feed.Hint { return feed.Hint{UUID: u.uuidOf(e), DN: e.DN} }
