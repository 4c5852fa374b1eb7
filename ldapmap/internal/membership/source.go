package membership

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/mapping"
)

// Source is one item under mapping.groups, compiled. It decides which id a
// group has, and whether the mapping hides it.
type Source struct {
	mapping.Source
	Rules                          *Rules
	Index                          int
	includeMatcher, ExcludeMatcher directory.Matcher

	Groups      Area // all of them
	Publishable Area // those under base that pass publish_filter

	// UpLink is the attribute of members by which live lookups find their groups, if any.
	UpLink mapping.Attribute

	// What is asked for of a group, of every one in a snapshot, of one that may share its id, and to list its members.
	OfGroup, OfEveryGroup, OfClaimant, OfMembers Attributes
}

func newSource(r *Rules, index int) *Source {
	config := r.Groups[index]
	s := &Source{Source: config, Rules: r, Index: index, includeMatcher: directory.NewMatcher(config.Include...), ExcludeMatcher: directory.NewMatcher(config.Exclude...)}
	s.UpLink = upLinkOf(r.Preset, config)
	s.Publishable = Area{basesOf(r.Matching, s.Base), mapping.And(s.Filter, s.PublishFilter)}
	// A base within a nested_base is searched all the same, to notice if it is missing.
	beyond := slices.DeleteFunc(basesOf(r.Matching, s.NestedBase), func(b Base) bool { return s.Publishable.Covers(b.Key) })
	s.Groups = Area{slices.Concat(s.Publishable.Bases, beyond), s.Filter}

	s.OfClaimant = s.OfClaimant.With(s.ID.Attribute())
	for _, each := range r.Groups {
		if each.NestsByMemberOf() {
			s.OfEveryGroup = s.OfEveryGroup.With(each.MemberOf)
		}
	}
	if s.Primary {
		s.OfEveryGroup = s.OfEveryGroup.With(r.PrimaryScheme.OnGroups)
	}
	for _, use := range s.Uses() {
		if use.Key == mapping.MembersKey {
			s.OfMembers = s.OfMembers.With(use.Attribute)
		} else {
			s.OfEveryGroup = s.OfEveryGroup.With(use.Attribute)
		}
	}
	s.OfGroup = s.OfEveryGroup.With(r.NestingMemberOf...)
	return s
}

const (
	Member   mapping.Attribute = "member"
	MemberOf mapping.Attribute = "memberOf"
)

func isMemberLink(link mapping.Link) bool { return link.Attribute.Is(Member) && link.HoldsDN() }

// upLinkOf returns member_of, or else the memberOf in which Active Directory
// mirrors member. Samba has no index on member, and reads every group to search by it.
func upLinkOf(preset mapping.Preset, config mapping.Source) mapping.Attribute {
	if preset == mapping.ActiveDirectory && slices.ContainsFunc(config.Lists(), isMemberLink) {
		return MemberOf
	}
	return config.MemberOf
}

// IsMirrored reports whether the source's upLink only mirrors its member attribute.
func (s *Source) IsMirrored() bool { return s.UpLink != s.MemberOf }

// ConfigKey returns the source's place in the config.
func (s *Source) ConfigKey() string { return fmt.Sprintf("mapping.groups[%d]", s.Index) }

// Group reads an entry of the source's area.
func (s *Source) Group(from *ldap.Entry) *Group {
	g := &Group{Entry: s.Rules.Entry(from, s.Rules.NestingMemberOf), Source: s}
	under, isUnderBase := BaseOf(s.Publishable.Bases, g.Key)
	stored := s.ID.Attribute().Text(from)
	if s.ID == mapping.Path && isUnderBase {
		stored = mapping.PathOf(g.DN, g.Key.Depth()-under.Key.Depth())
	}
	g.ID, g.HiddenBy = s.idOf(stored)
	if !isUnderBase {
		g.HiddenBy = ByNestedBase
	}
	g.Title, g.Description = cmp.Or(s.Title.Text(from), g.ID), s.Description.Text(from)
	if s.Primary {
		g.Primary = s.Rules.PrimaryScheme.OnGroups.Text(from)
	}
	s.grant(g, from, directory.RoleAdmin, s.Roles.Admin)
	s.grant(g, from, directory.RoleManager, s.Roles.Manager)
	return g
}

func (s *Source) grant(g *Group, from *ldap.Entry, role directory.Role, links []mapping.Link) {
	for _, link := range links {
		for _, r := range s.Rules.References(from, link) {
			g.Grants = append(g.Grants, Grant{r, role})
		}
	}
}

// ValueGroup returns the group that a value of from_attribute stands for, or nil if there is none.
func (s *Source) ValueGroup(value string) *Group {
	id, hiddenBy := s.idOf(value)
	if hiddenBy == ByMissingID || hiddenBy == ByValuePrefix {
		return nil
	}
	title, _ := mapping.CutPrefix(value, s.ValuePrefix)
	return &Group{Group: directory.Group{ID: id, Title: title}, Source: s, HiddenBy: hiddenBy}
}

// ValueGroups returns the groups that a person's own attributes put them in.
func (r *Rules) ValueGroups(from *ldap.Entry, groupOf func(*Source, string) *Group) []*Group {
	var groups []*Group
	for _, s := range r.ValueSources {
		for _, value := range s.FromAttribute.Texts(from) {
			if g := groupOf(s, value); g != nil {
				groups = append(groups, g)
			}
		}
	}
	return groups
}

func AnySource(*Source) bool { return true }

// Follows reports whether a value was read from the source's member_of attribute.
func (s *Source) Follows(r Reference) bool { return r.Link.Attribute.Is(s.MemberOf) }

// idOf turns a stored value into the final id. Where value_prefix is missing
// from it, the value stays as it is, for operators to know the group by.
func (s *Source) idOf(stored string) (id string, hiddenBy Rule) {
	rest, ok := mapping.CutPrefix(stored, s.ValuePrefix)
	switch {
	case stored == "":
		return "", ByMissingID
	case !ok || rest == "":
		return stored, ByValuePrefix
	}
	id = s.Rules.written(s.IDPrefix + rest)
	return id, s.Hides(id)
}

// StoredAs is the way back from a final id. It returns "" if the source gives no such id.
func (s *Source) StoredAs(id string) string {
	if rest, ok := mapping.CutPrefix(id, s.IDPrefix); ok && rest != "" {
		return s.ValuePrefix + rest
	}
	return ""
}

// Hides returns the rule, if any, that keeps the source from publishing a final id.
func (s *Source) Hides(id string) Rule {
	if keeper := s.Rules.KeeperOf(id); keeper != nil && keeper != s {
		return ByKeptPrefix
	}
	switch {
	case !s.includeMatcher.Match(id):
		return ByInclude
	case s.ExcludeMatcher.Match(id):
		return ByExclude
	default:
		return Published
	}
}

// KeeperOf returns the from_attribute source, if any, for which an id is kept.
func (r *Rules) KeeperOf(id string) *Source {
	for _, s := range r.ValueSources {
		if _, ok := mapping.CutPrefix(id, s.IDPrefix); ok {
			return s
		}
	}
	return nil
}

// IDFilter returns a filter for the entries that may have a stored id.
func (s *Source) IDFilter(stored string, exact CaseExact) mapping.Filter {
	if s.ID == mapping.Path {
		return mapping.PathFilter(stored)
	}
	return exact.AnyCase(s.ID.Attribute(), stored)
}

// SearchedLinks returns the attributes under members, less the one that memberOf stands in for.
func (s *Source) SearchedLinks(byMirror bool) []mapping.Link {
	if byMirror && s.IsMirrored() {
		return slices.DeleteFunc(slices.Clone(s.Lists()), isMemberLink)
	}
	return s.Lists()
}
