package layout

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
)

const (
	posixGroup   = "posixGroup"
	dynamicGroup = "groupOfURLs"
)

var (
	personClasses = []string{"inetOrgPerson", "posixAccount", "nsPerson"}
	// Beside the classes above, these are mostly service accounts.
	plainClasses = []string{"person", "account"}
	groupClasses = []string{"groupOfNames", "groupOfUniqueNames", "groupOfMembers"}
	// groupAttributes name a person's groups, on the person. The best come first.
	groupAttributes = []string{"isMemberOf", "eduPersonEntitlement", "eduPersonAffiliation"}
)

// standard surveys any server but Active Directory.
func (s *surveyor) standard(ctx context.Context) error {
	if err := s.findPeople(ctx); err != nil {
		return err
	}
	if err := s.findGroups(ctx); err != nil {
		return err
	}
	if err := s.findGroupAttributes(ctx); err != nil {
		return err
	}
	switch {
	case len(s.layout.Groups) == 0:
		return s.noneFound("groups")
	case s.layout.Groups[0].Kind == status.ListsByUID:
		s.layout.Preset = string(mapping.Posix)
	case s.layout.Vendor == pool.Vendor389:
		s.layout.Preset = string(mapping.DS389)
	default:
		s.layout.Preset = string(mapping.OpenLDAP)
	}
	return nil
}

func (s *surveyor) findPeople(ctx context.Context) error {
	var usual, plain, byName stats
	filter := anyClass(slices.Concat(personClasses, plainClasses))
	partial, err := s.scan(ctx, filter, []string{"objectClass", "uid", "cn"}, func(entry *ldap.Entry) {
		if !usual.add(entry, "uid", personClasses...) && !plain.add(entry, "uid", plainClasses...) {
			byName.add(entry, "cn", personClasses...)
		}
	})
	if err != nil {
		return err
	}

	found := &usual
	switch {
	case usual.count > 0:
		if left := plain.count + byName.count; left > 0 {
			s.note("Accounts left out, for lack of a uid or of a person's object class: %d.", left)
		}
	case plain.count > byName.count:
		found = &plain
	case byName.count > 0:
		found, s.layout.People.ID = &byName, "cn"
	default:
		return s.noneFound("people")
	}
	s.layout.People.Population = found.population(s.layout.NamingContexts, partial)
	return nil
}

func (s *surveyor) findGroups(ctx context.Context) error {
	classes := groupClasses
	expanded, err := s.expandsDynamicGroups(ctx)
	if err != nil {
		return err
	}
	if expanded {
		classes = slices.Concat(classes, []string{dynamicGroup})
	}

	// An entry may be of both kinds (RFC 2307bis), and then has the members of both.
	var byDN, byUID stats
	filter := anyClass(slices.Concat(classes, []string{posixGroup}))
	partial, err := s.scan(ctx, filter, []string{"objectClass", "cn"}, func(entry *ldap.Entry) {
		byDN.add(entry, "cn", classes...)
		byUID.add(entry, "cn", posixGroup)
	})
	if err != nil {
		return err
	}
	source := func(found *stats, kind status.GroupKind, members []string) status.GroupLayout {
		return status.GroupLayout{
			Population: found.population(s.layout.NamingContexts, partial), Kind: kind, Members: members, SharedIDs: found.sharedIDs(),
		}
	}

	if byDN.count > 0 {
		members, err := s.attributesInUse(ctx, anyClass(groupClasses), "member", "uniqueMember")
		if err != nil {
			return err
		}
		if expanded && !slices.Contains(members, "member") {
			members = append(members, "member")
		}
		switch {
		case len(members) > 0:
			s.layout.Groups = append(s.layout.Groups, source(&byDN, status.ListsByDN, members))
		case byUID.count == 0:
			return fmt.Errorf("found groups such as %q, but no member or uniqueMember in any: the account may not read them", byDN.examples[0])
		default:
			s.note("No group shows a member or uniqueMember, so only POSIX groups are mapped.")
		}
	}
	if byUID.count > 0 {
		posix := source(&byUID, status.ListsByUID, []string{"memberUid"})
		if len(s.layout.Groups) > 0 && byUID.clashesWith(&byDN) {
			posix.IDPrefix = "posix:"
		}
		s.layout.Groups = append(s.layout.Groups, posix)
	}
	return nil
}

// expandsDynamicGroups reports whether the server lists the members of groups
// that are defined by a URL, as OpenLDAP's dynlist overlay does.
func (s *surveyor) expandsDynamicGroups(ctx context.Context) (bool, error) {
	entries, err := s.sample(ctx, anyClass([]string{dynamicGroup}), "member", maxExamples)
	expanded := slices.ContainsFunc(entries, func(entry *ldap.Entry) bool {
		return entry.GetEqualFoldAttributeValue("member") != ""
	})
	if len(entries) > 0 && !expanded {
		s.note("Dynamic groups (%s) are left out, because the server doesn't list their members.", dynamicGroup)
	}
	return expanded, err
}

// findGroupAttributes maps groups from an attribute of people only where there are no others.
func (s *surveyor) findGroupAttributes(ctx context.Context) error {
	if len(s.layout.Groups) > 0 {
		return nil
	}
	attributes, err := s.attributesInUse(ctx, s.layout.People.Filter, groupAttributes...)
	if len(attributes) > 0 {
		s.layout.Groups = []status.GroupLayout{{Kind: status.FromAttribute, Members: attributes[:1], IDPrefix: "group:"}}
	}
	return err
}
