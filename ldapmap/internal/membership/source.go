package membership

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// Source is one item under mapping.groups, compiled. It decides which id a
// group has, and whether the mapping hides it.
type Source struct {
	mapping.Source
	Rules                          *Rules
	Index                          int // under mapping.groups
	includeMatcher, ExcludeMatcher directory.Matcher

	Area            Area // of all its groups, including those under nested_base
	PublishableArea Area // of those under base that pass exclude_base and publish_filter

	// BackLink is the attribute of members that names their groups, such as memberOf.
	// If there is one, live lookups read it instead of searching the groups.
	BackLink mapping.Attribute

	// The attributes that a search for its groups requests.
	GroupAttrs      Attributes // in a live lookup
	ConflictAttrs   Attributes // of groups that may share an id
	MemberListAttrs Attributes // to list a group's members
}

func newSource(r *Rules, index int) *Source {
	config := r.Groups[index]
	s := &Source{Source: config, Rules: r, Index: index}
	s.IDPrefix = r.Namespace.Prefix + s.IDPrefix
	s.includeMatcher, s.ExcludeMatcher = r.Matcher(s.Include...), r.Matcher(s.Exclude...)
	s.BackLink = backLinkOf(r.Preset, config)
	s.PublishableArea = newArea(r.Matching, s.Base, s.ExcludeBase, mapping.And(s.Filter, s.PublishFilter))
	// Only cn is nearly sure to have an index. Without one, the class is all that keeps a search from going through the people.
	holdsPeople := slices.ContainsFunc(r.PeopleArea.Bases, func(people Base) bool {
		return slices.ContainsFunc(s.PublishableArea.Bases, func(b Base) bool { return people.Key.Within(b.Key) || b.Key.Within(people.Key) })
	})
	if s.ID.Attribute().Is("cn") && !holdsPeople {
		s.PublishableArea.BroadClass = r.broadClass(s.Filter)
	}
	// A base that lies within a nested_base is still searched, so that a missing one is noticed.
	s.Area = newArea(r.Matching, s.Base, nil, s.Filter)
	s.Area.Bases = append(s.Area.Bases, slices.DeleteFunc(basesOf(r.Matching, s.NestedBase), func(b Base) bool { return s.Area.Covers(b.Key) })...)

	s.ConflictAttrs = s.ConflictAttrs.With(s.ID.Attribute())
	for _, each := range r.Groups {
		if each.NestsByMemberOf() {
			s.GroupAttrs = s.GroupAttrs.With(each.MemberOf)
		}
	}
	if s.Primary {
		s.GroupAttrs = s.GroupAttrs.With(r.PrimaryScheme.OnGroups)
	}
	for _, use := range s.Uses() {
		if use.Key == mapping.MembersKey {
			s.MemberListAttrs = s.MemberListAttrs.With(use.Attribute)
		} else {
			s.GroupAttrs = s.GroupAttrs.With(use.Attribute)
		}
	}
	s.GroupAttrs = s.GroupAttrs.With(r.GroupBackLinks...).With(r.GroupValueAttrs...)
	return s
}

// The standard attributes that link a group to its members, and back.
const (
	Member   mapping.Attribute = "member"
	MemberOf mapping.Attribute = "memberOf"
)

func isMemberLink(link mapping.Link) bool { return link.Attribute.Is(Member) && link.HoldsDN() }

// backLinkOf returns member_of, or else the memberOf in which Active Directory
// mirrors member. Samba has no index on member, and reads every group to search by it.
func backLinkOf(preset mapping.Preset, config mapping.Source) mapping.Attribute {
	if preset == mapping.ActiveDirectory && slices.ContainsFunc(config.MemberLists(), isMemberLink) {
		return MemberOf
	}
	return config.MemberOf
}

// IsMirrored reports whether the back link is only Active Directory's mirror of the
// member attribute, and not a configured member_of.
func (s *Source) IsMirrored() bool { return s.BackLink != s.MemberOf }

// ConfigKey returns the source's place in the config.
func (s *Source) ConfigKey() string { return fmt.Sprintf("mapping.groups[%d]", s.Index) }

// Group reads an entry of the source's area.
func (s *Source) Group(from *ldap.Entry) *Group {
	g := &Group{Entry: s.Rules.Entry(from, s.Rules.GroupBackLinks), Source: s}
	g.StoredID, g.ID, g.HiddenBy = s.readID(from, g.Key)
	g.Identifiers = identifiersOf(from, s.Rules.GroupValueAttrs)
	g.Title, g.Description = cmp.Or(s.Title.Text(from), g.ID), s.Description.Text(from)
	if s.Primary {
		g.Primary = s.Rules.PrimaryScheme.OnGroups.Text(from)
	}
	s.addGrants(g, from, directory.RoleAdmin, s.Roles.Admin)
	s.addGrants(g, from, directory.RoleManager, s.Roles.Manager)
	return g
}

// AsIDOwner returns the id under which an entry of the source's area would be published, and the entry as its owner.
func (s *Source) AsIDOwner(from *ldap.Entry) (id string, _ IDOwner, ok bool) {
	_, id, hiddenBy := s.readID(from, s.Rules.Matching.Key(from.DN))
	return id, IDOwner{s, from.DN}, hiddenBy == NotHidden
}

func (s *Source) readID(from *ldap.Entry, key dn.Key) (stored, id string, hiddenBy HideReason) {
	under, isUnderBase := BaseOf(s.PublishableArea.Bases, key)
	if stored = s.ID.Attribute().Text(from); s.ID == mapping.Path && isUnderBase {
		stored = mapping.PathOf(from.DN, key.Depth()-under.Key.Depth())
	}
	id, hiddenBy = s.idOf(stored)
	switch {
	case !isUnderBase:
		hiddenBy = ByNestedBase
	case s.PublishableArea.Excludes(key):
		hiddenBy = ByExcludeBase
	}
	return stored, id, hiddenBy
}

func (s *Source) addGrants(g *Group, from *ldap.Entry, role directory.Role, links []mapping.Link) {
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
	title, _ := directory.CutPrefix(mapping.TrimID(value), s.ValuePrefix)
	return &Group{Group: directory.Group{ID: id, Title: title}, Source: s, StoredID: value, HiddenBy: hiddenBy}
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

// AnySource is the predicate that accepts every source.
func AnySource(*Source) bool { return true }

// IsMemberOfValue reports whether a reference was read from the source's member_of attribute.
func (s *Source) IsMemberOfValue(r Reference) bool { return r.Link.Attribute.Is(s.MemberOf) }

// idOf turns a stored value into the final id. A value that lacks value_prefix is
// returned unchanged, so that reports can still name the group.
func (s *Source) idOf(stored string) (id string, hiddenBy HideReason) {
	stored = mapping.TrimID(stored)
	rest, ok := directory.CutPrefix(stored, s.ValuePrefix)
	switch {
	case stored == "":
		return "", ByMissingID
	case !ok || rest == "":
		return stored, ByValuePrefix
	}
	id = s.Rules.outputID(s.IDPrefix + rest)
	return id, s.HideReasonOf(id)
}

// StoredValue turns a final id back into the stored value, or "" if the source gives no such id.
func (s *Source) StoredValue(id string) string {
	if rest, ok := directory.CutPrefix(id, s.IDPrefix); ok && rest != "" {
		return s.ValuePrefix + rest
	}
	return ""
}

// StoredSpelling returns a published group's id in the letters that are stored, whatever lowercase_ids makes of them.
func (g *Group) StoredSpelling() string {
	rest, _ := directory.CutPrefix(mapping.TrimID(g.StoredID), g.Source.ValuePrefix)
	return g.Source.IDPrefix + rest
}

// HideReasonOf says what, if anything, keeps the source from publishing a final id.
func (s *Source) HideReasonOf(id string) HideReason {
	if owner := s.Rules.PrefixOwner(id); owner != nil && owner != s {
		return ByReservedPrefix
	}
	switch {
	case !s.includeMatcher.Match(id):
		return ByInclude
	case s.ExcludeMatcher.Match(id):
		return ByExclude
	case s.Rules.Namespace.Reserving(id) != "":
		return ByOtherDirectory
	case directory.CheckID(id) != nil:
		return ByMalformedID
	default:
		return NotHidden
	}
}

// Matcher compiles patterns of the mapping, which lack the directory's prefix, for final ids.
func (r *Rules) Matcher(patterns ...string) directory.Matcher {
	var final []string
	for _, pattern := range patterns {
		final = append(final, r.Namespace.Prefix+pattern)
		// Only exclude may have the prefix, and then hides by both readings.
		if _, ok := directory.CutPrefix(pattern, r.Namespace.Prefix); ok && r.Namespace.Prefix != "" {
			final = append(final, pattern)
		}
	}
	return directory.NewMatcher(final...)
}

// PrefixOwner returns the from_attribute source, if any, whose id_prefix reserves an id.
func (r *Rules) PrefixOwner(id string) *Source {
	for _, s := range r.ValueSources {
		if _, ok := directory.CutPrefix(id, s.IDPrefix); ok {
			return s
		}
	}
	return nil
}

// IDFilter returns a filter for the entries that may have a stored id.
func (s *Source) IDFilter(stored string) mapping.Filter {
	if s.ID == mapping.Path {
		return mapping.PathFilter(stored)
	}
	return s.Rules.CaseExact.AnyCase(s.ID.Attribute(), stored)
}

// SearchedLinks returns the member attributes to search by. With useMemberOf it leaves
// out member, if memberOf mirrors it.
func (s *Source) SearchedLinks(useMemberOf bool) []mapping.Link {
	if useMemberOf && s.IsMirrored() {
		return slices.DeleteFunc(slices.Clone(s.MemberLists()), isMemberLink)
	}
	return s.MemberLists()
}
