package snapshot

import (
	"slices"
	"strings"

	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// groupsPerPage keeps the peak of memory down: one group may have many thousands of member values.
const groupsPerPage = 50

// urlAttributes are those in which OpenLDAP's manual has dynlist keep a dynamic group's search.
var urlAttributes = []mapping.Attribute{"memberURL", "labeledURI"}

// A kind is one of the ways in which the mapping takes entries: as people, or as the groups of one source.
type kind struct {
	number int                // 0 for people, else 1 more than the source's index
	source *membership.Source // nil for people
	scan   live.Scan          // reads all of them

	// texts are the attributes that a record keeps as they are. Of an account that has ended it keeps only endedTexts.
	texts, endedTexts membership.Attributes
	// links are those that it keeps as numbers: first the backLinks that name its groups, then its lists of members.
	links     []mapping.Link
	backLinks int
}

// kindsOf returns the kinds by their numbers. That of a from_attribute source is never read.
func kindsOf(rules *membership.Rules, root pool.RootDSE) []*kind {
	people := &kind{
		scan:       live.Scan{Purpose: "people", Area: rules.PeopleArea},
		texts:      rules.MemberAttrs,
		endedTexts: rules.ConflictAttrs,
	}
	kinds := []*kind{people}
	for _, s := range rules.Sources {
		people.texts = people.texts.With(s.FromAttribute)
		if s.Primary {
			people.texts = people.texts.With(rules.PrimaryScheme.OnPeople...)
		}
		kinds = append(kinds, groupKind(s, root))
	}
	for _, k := range kinds {
		for _, s := range rules.EntrySources {
			link := mapping.DNLink(s.MemberOf)
			if s.MemberOf != "" && (k == people || s.NestsByMemberOf()) && !slices.Contains(k.links, link) {
				k.links = append(k.links, link)
			}
		}
		if k.backLinks = len(k.links); k != people {
			k.links = append(k.links, k.source.MemberLists()...)
		}
		k.scan.Attributes = k.texts.With(mapping.Attribute(root.UUIDAttribute()))
		for _, link := range k.links {
			k.scan.Attributes = k.scan.Attributes.With(link.Attribute)
		}
	}
	return kinds
}

func groupKind(s *membership.Source, root pool.RootDSE) *kind {
	k := &kind{number: s.Index + 1, source: s, scan: live.Scan{Purpose: "groups", Area: s.Area}}
	for _, use := range s.Uses() {
		if use.Key != mapping.MembersKey {
			k.texts = k.texts.With(use.Attribute)
		}
	}
	if k.texts = k.texts.With(s.Rules.GroupValueAttrs...); s.Primary {
		k.texts = k.texts.With(s.Rules.PrimaryScheme.OnGroups)
	}
	if len(s.MemberLists()) > 0 {
		k.scan.PageSize = groupsPerPage
		if root.Vendor == pool.VendorOpenLDAP {
			k.texts = k.texts.With(urlAttributes...)
		}
	}
	return k
}

// isRead reports whether the kind's records are entries.
func (k *kind) isRead() bool { return k.source == nil || k.source.FromAttribute == "" }

// publishable returns the scan for the groups that pass publish_filter, if there is one.
func (k *kind) publishable() (live.Scan, bool) {
	if k.source == nil || k.source.PublishFilter == "" {
		return live.Scan{}, false
	}
	return live.Scan{Purpose: "the groups that pass publish_filter", Area: k.source.PublishableArea, Attributes: membership.NoAttributes}, true
}

// isDynamic reports whether the server works out a group's members from a search.
func (r *record) isDynamic() bool {
	if r.group == nil || !r.kind.isRead() {
		return false
	}
	entry := r.unpack("")
	return slices.ContainsFunc(urlAttributes, func(attribute mapping.Attribute) bool {
		return slices.ContainsFunc(attribute.Stored(entry), func(url string) bool { return strings.HasPrefix(strings.ToLower(url), "ldap:") })
	})
}
