package snapshot

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// Lookups go up from a person and down from a group by different means: one
// reads an attribute where the other searches by it, or reads its counterpart.
// An access rule that allows only one of these makes them disagree without any
// error. Such a link is called one-sided.

// linkChecker finds one-sided links, by trying each link in the direction that the loader did not use.
type linkChecker struct {
	*stats
	lookup    *live.Lookup
	primaries map[string][]*membership.Group

	// examples has, for each link, an entry that was read to have it, and the filter
	// by which a lookup would find that entry.
	examples map[placedLink]live.Assertion
	unlinked map[linkLocation]set.Set[string] // the DNs of the entries on which no value was read
	found    map[linkName]status.OneSidedLink
}

// groupLink is one of the attributes that tie members to a group.
type groupLink struct {
	group     *membership.Group
	attribute mapping.Attribute
}

// linkName identifies a finding, in a form that is the same in two reads.
type linkName struct{ group, attribute string }

// oneSidedLinks returns one example for each attribute of each group on which answers depend.
func (st *stats) oneSidedLinks(ctx context.Context, lookup *live.Lookup) ([]status.OneSidedLink, error) {
	c := linkChecker{
		stats: st, lookup: lookup, primaries: st.primaryGroups(),
		examples: map[placedLink]live.Assertion{}, unlinked: map[linkLocation]set.Set[string]{},
		found: map[linkName]status.OneSidedLink{},
	}
	steps := []func(context.Context) error{c.checkPeople, c.checkGroups, c.checkUnusedLists}
	if st.rules.Preset != mapping.ActiveDirectory { // where one right covers both reading and searching
		steps = append(steps, c.searchUnreadLists, c.searchUnreadBackLinks, c.searchExamples)
	}
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return slices.SortedFunc(maps.Values(c.found), func(a, b status.OneSidedLink) int {
		return cmp.Or(cmp.Compare(a.Group, b.Group), cmp.Compare(a.Attribute, b.Attribute))
	}), nil
}

func (c *linkChecker) note(g *membership.Group, attribute mapping.Attribute, format string, args ...any) {
	if c.relevant.Has(g) {
		c.noteAs(linkName{cmp.Or(g.DN, g.ID), string(attribute)}, format, args...)
	}
}

func (c *linkChecker) noteAs(link linkName, format string, args ...any) {
	if _, isNoted := c.found[link]; !isNoted {
		c.found[link] = status.OneSidedLink{Group: link.group, Attribute: link.attribute, Evidence: fmt.Sprintf(format, args...)}
	}
}

// checkPeople compares the groups that people's own entries name with the index.
func (c *linkChecker) checkPeople(ctx context.Context) error {
	wanted := membership.Attributes{}.With(membership.MemberOf).With(c.rules.MembershipAttrs...)
	scan := live.Scan{Purpose: "the groups that people name", Area: c.rules.PeopleArea, Attributes: wanted}
	return c.scan(ctx, scan, func(e *ldap.Entry) {
		for _, p := range c.peopleAt(c.rules.Matching.Key(e.DN)) {
			if p.DN == e.DN && !p.Lifetime.IsOver(c.now) {
				c.compareMemberOf(&p.Entry, e, c.rules.PrimaryScheme.GroupOf(e))
				c.notePerson(e)
			}
		}
	})
}

// checkGroups compares the groups that groups' own entries name with the index.
func (c *linkChecker) checkGroups(ctx context.Context) error {
	wanted := membership.Attributes{}.With(membership.MemberOf).With(c.rules.GroupBackLinks...)
	for _, s := range c.rules.EntrySources {
		scan := live.Scan{Area: s.Area, Attributes: wanted}
		err := c.readGroupsAgain(ctx, s, scan, func(g *membership.Group, e *ldap.Entry) {
			c.compareMemberOf(&g.Entry, e, "")
			c.noteOwnLinks(e, s, (*membership.Source).NestsByMemberOf)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// compareMemberOf compares an entry's memberOf with the member lists. It reports only
// an attribute that is wholly empty, since some servers put indirect groups in
// memberOf.
func (c *linkChecker) compareMemberOf(own *membership.Entry, e *ldap.Entry, primary string) {
	named := c.rules.References(e, mapping.DNLink(membership.MemberOf))
	for _, r := range named {
		for _, g := range c.groupsNamed(r) {
			if link, isEmpty := c.emptyList(g); isEmpty {
				c.note(g, link, "it shows no members, though the memberOf of %s names it", e.DN)
			}
		}
	}
	if len(named) > 0 {
		return
	}
	for _, g := range appendNumbered(nil, c.groups, c.parents.row(own.Number)) {
		if g.Source.IsMirrored() && len(g.Source.MemberLists()) == 1 && (primary == "" || g.Primary != primary) {
			c.note(g, membership.MemberOf, "it lists %s, which shows no memberOf", e.DN)
		}
	}
}

// emptyList reports whether a group should list its members in an attribute that memberOf mirrors, and lists none.
func (c *linkChecker) emptyList(g *membership.Group) (mirrored mapping.Attribute, isEmpty bool) {
	for _, link := range slices.Backward(g.Source.MemberLists()) {
		if _, hasValues := c.lists[groupLink{g, link.Attribute}]; hasValues {
			return "", false
		}
		if link.Attribute.Is(membership.Member) || link.Attribute.Is("uniqueMember") {
			mirrored = link.Attribute
		}
	}
	return mirrored, mirrored != ""
}

// checkUnusedLists compares the member lists of sources that go by member_of, which
// the loader did not read, with what the members say.
func (c *linkChecker) checkUnusedLists(ctx context.Context) error {
	for _, s := range c.rules.EntrySources {
		var wanted membership.Attributes
		for _, link := range s.Members {
			if s.MemberOf != "" && link.HoldsDN() {
				wanted = wanted.With(link.Attribute)
			}
		}
		if len(wanted) == 0 {
			continue
		}
		scan := live.Scan{Area: s.Area, Attributes: wanted, PageSize: groupsPerPage}
		if err := c.readGroupsAgain(ctx, s, scan, c.compareList); err != nil {
			return err
		}
	}
	return nil
}

func (c *linkChecker) compareList(g *membership.Group, e *ldap.Entry) {
	compare := func(listed *membership.Entry) {
		if !c.parents.has(listed.Number, g.Number) {
			c.note(g, g.Source.MemberOf, "it lists %s, whose %s does not name it", listed.DN, g.Source.MemberOf)
		}
	}
	for _, link := range g.Source.Members {
		for _, r := range c.rules.References(e, link) {
			for _, p := range membership.Active(membership.Referenced(r, c.peopleAt(r.Key())), c.now) {
				compare(&p.Entry)
			}
			for _, inner := range c.groupsNamed(r) {
				if g.Source.NestsByMemberOf() {
					compare(&inner.Entry)
				}
			}
		}
	}
}
