package ldapmap

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/mapping"
)

// source is one item under mapping.groups, compiled. It decides which id a
// group has, and whether the mapping hides it.
type source struct {
	mapping.Source
	rules            *rules
	index            int
	include, exclude directory.Matcher

	groups      area // all of them
	publishable area // those under base that pass publish_filter

	// upLink is the attribute of members by which live lookups find their groups, if any.
	upLink mapping.Attribute

	// What is asked for of a group, of every one in a snapshot, of one that may share its id, and to list its members.
	ofGroup, ofEveryGroup, ofClaimant, ofMembers attributes
}

func newSource(r *rules, index int) *source {
	config := r.Groups[index]
	s := &source{Source: config, rules: r, index: index, include: directory.NewMatcher(config.Include...), exclude: directory.NewMatcher(config.Exclude...)}
	s.upLink = upLinkOf(r.Preset, config)
	s.publishable = area{basesOf(r.matching, s.Base), mapping.And(s.Filter, s.PublishFilter)}
	// A base within a nested_base is searched all the same, to notice if it is missing.
	beyond := slices.DeleteFunc(basesOf(r.matching, s.NestedBase), func(b base) bool { return s.publishable.covers(b.key) })
	s.groups = area{slices.Concat(s.publishable.bases, beyond), s.Filter}

	s.ofClaimant = s.ofClaimant.with(s.ID.Attribute())
	for _, each := range r.Groups {
		if each.NestsByMemberOf() {
			s.ofEveryGroup = s.ofEveryGroup.with(each.MemberOf)
		}
	}
	if s.Primary {
		s.ofEveryGroup = s.ofEveryGroup.with(r.primaryScheme.onGroups)
	}
	for _, use := range s.Uses() {
		if use.Key == mapping.MembersKey {
			s.ofMembers = s.ofMembers.with(use.Attribute)
		} else {
			s.ofEveryGroup = s.ofEveryGroup.with(use.Attribute)
		}
	}
	s.ofGroup = s.ofEveryGroup.with(r.nestingMemberOf...)
	return s
}

const (
	member   mapping.Attribute = "member"
	memberOf mapping.Attribute = "memberOf"
)

func isMemberLink(link mapping.Link) bool { return link.Attribute.Is(member) && link.HoldsDN() }

// upLinkOf returns member_of, or else the memberOf in which Active Directory
// mirrors member. Samba has no index on member, and reads every group to search by it.
func upLinkOf(preset mapping.Preset, config mapping.Source) mapping.Attribute {
	if preset == mapping.ActiveDirectory && slices.ContainsFunc(config.Lists(), isMemberLink) {
		return memberOf
	}
	return config.MemberOf
}

// isMirrored reports whether the source's upLink only mirrors its member attribute.
func (s *source) isMirrored() bool { return s.upLink != s.MemberOf }

// configKey returns the source's place in the config.
func (s *source) configKey() string { return fmt.Sprintf("mapping.groups[%d]", s.index) }

// group reads an entry of the source's area.
func (s *source) group(from *ldap.Entry) *group {
	g := &group{entry: s.rules.entry(from, s.rules.nestingMemberOf), source: s}
	under, isUnderBase := baseOf(s.publishable.bases, g.key)
	stored := s.ID.Attribute().Text(from)
	if s.ID == mapping.Path && isUnderBase {
		stored = mapping.PathOf(g.name, g.key.Depth()-under.key.Depth())
	}
	g.ID, g.hiddenBy = s.idOf(stored)
	if !isUnderBase {
		g.hiddenBy = byNestedBase
	}
	g.Title, g.Description = cmp.Or(s.Title.Text(from), g.ID), s.Description.Text(from)
	if s.Primary {
		g.primary = s.rules.primaryScheme.onGroups.Text(from)
	}
	s.grant(g, from, directory.RoleAdmin, s.Roles.Admin)
	s.grant(g, from, directory.RoleManager, s.Roles.Manager)
	return g
}

func (s *source) grant(g *group, from *ldap.Entry, role directory.Role, links []mapping.Link) {
	for _, link := range links {
		for _, r := range s.rules.references(from, link) {
			g.grants = append(g.grants, grant{r, role})
		}
	}
}

// valueGroup returns the group that a value of from_attribute stands for, or nil if there is none.
func (s *source) valueGroup(value string) *group {
	id, hiddenBy := s.idOf(value)
	if hiddenBy == byMissingID || hiddenBy == byValuePrefix {
		return nil
	}
	title, _ := mapping.CutPrefix(value, s.ValuePrefix)
	return &group{Group: directory.Group{ID: id, Title: title}, source: s, hiddenBy: hiddenBy}
}

// valueGroups returns the groups that a person's own attributes put them in.
func (r *rules) valueGroups(from *ldap.Entry, groupOf func(*source, string) *group) []*group {
	var groups []*group
	for _, s := range r.valueSources {
		for _, value := range s.FromAttribute.Texts(from) {
			if g := groupOf(s, value); g != nil {
				groups = append(groups, g)
			}
		}
	}
	return groups
}

func anySource(*source) bool { return true }

// follows reports whether a value was read from the source's member_of attribute.
func (s *source) follows(r reference) bool { return r.link.Attribute.Is(s.MemberOf) }

// idOf turns a stored value into the final id. Where value_prefix is missing
// from it, the value stays as it is, for operators to know the group by.
func (s *source) idOf(stored string) (id string, hiddenBy rule) {
	rest, ok := mapping.CutPrefix(stored, s.ValuePrefix)
	switch {
	case stored == "":
		return "", byMissingID
	case !ok || rest == "":
		return stored, byValuePrefix
	}
	id = s.rules.written(s.IDPrefix + rest)
	return id, s.hides(id)
}

// storedAs is the way back from a final id. It returns "" if the source gives no such id.
func (s *source) storedAs(id string) string {
	if rest, ok := mapping.CutPrefix(id, s.IDPrefix); ok && rest != "" {
		return s.ValuePrefix + rest
	}
	return ""
}

// hides returns the rule, if any, that keeps the source from publishing a final id.
func (s *source) hides(id string) rule {
	if keeper := s.rules.keeperOf(id); keeper != nil && keeper != s {
		return byKeptPrefix
	}
	switch {
	case !s.include.Match(id):
		return byInclude
	case s.exclude.Match(id):
		return byExclude
	default:
		return published
	}
}

// keeperOf returns the from_attribute source, if any, for which an id is kept.
func (r *rules) keeperOf(id string) *source {
	for _, s := range r.valueSources {
		if _, ok := mapping.CutPrefix(id, s.IDPrefix); ok {
			return s
		}
	}
	return nil
}

// idFilter returns a filter for the entries that may have a stored id.
func (s *source) idFilter(stored string, exact caseExact) mapping.Filter {
	if s.ID == mapping.Path {
		return mapping.PathFilter(stored)
	}
	return exact.anyCase(s.ID.Attribute(), stored)
}
