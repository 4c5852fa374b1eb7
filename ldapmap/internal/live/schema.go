package live

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// A search matches an attribute under any of its names, and by the server's own rules. What is
// read must be compared alike, or a user's groups and a member list would disagree.

var (
	// These are the same in every schema, so most mappings need no look at it.
	alwaysCaseExact = membership.CaseExact{"memberUid"}
	neverCaseExact  = []mapping.Attribute{
		"cn", "uid", "mail", "ou", "o", "description", "displayName", "employeeNumber", "employeeType",
		"gidNumber", "uidNumber", "entryUUID", "nsUniqueId", "ipaUniqueID", "objectGUID", "objectSid", "GUID",
		"sAMAccountName", "userPrincipalName", "eduPersonPrincipalName", "eduPersonUniqueId",
		"eduPersonAffiliation", "eduPersonPrimaryAffiliation", "eduPersonScopedAffiliation",
	}
	// likelyCaseExact is assumed for a schema that the bind account may not read.
	likelyCaseExact = membership.CaseExact{"eduPersonEntitlement", "eduPersonAssurance", "hasMember", "isMemberOf", "labeledURI"}

	matchings = map[string]dn.Matching{pool.VendorOpenLDAP: dn.OpenLDAP, pool.Vendor389: dn.DS389, pool.VendorActiveDirectory: dn.Windows}
	exactRule = regexp.MustCompile(`(?i)^(caseExact\w*|2\.5\.13\.5|1\.3\.6\.1\.4\.1\.1466\.109\.114\.1)$`)
)

// schema is a mapping as it applies to one directory's servers. It never changes.
type schema struct {
	rules *membership.Rules
	// synonyms has, for a name in lower case that the server sends, what the mapping calls that attribute.
	synonyms map[string][]string
}

func readSchema(ctx context.Context, searcher *Searcher, config mapping.Config) (*schema, error) {
	root, place, err := searcher.rootDSE(ctx)
	if err != nil {
		return nil, err
	}
	// Active Directory ignores case in its Unicode strings, and knows no such matching rules.
	var undecided []mapping.Attribute
	if config.Preset != mapping.ActiveDirectory {
		undecided = slices.DeleteFunc(config.ComparedAttributes(), func(a mapping.Attribute) bool {
			return alwaysCaseExact.Has(a) || slices.ContainsFunc(neverCaseExact, a.Is)
		})
	}
	named := config.Attributes()
	// Only OpenLDAP takes a subtype for its superior, such as an attribute that is defined with SUP member.
	hasSubtypes := root.Vendor == pool.VendorOpenLDAP
	var types attributeTypes
	if place != "" && (hasSubtypes || len(undecided) > 0 || slices.ContainsFunc(named, isOID)) {
		if types, err = readAttributeTypes(ctx, searcher, place); err != nil && !pool.IsRefusal(err) {
			return nil, err
		}
	}

	known := membership.Schema{
		Matching: cmp.Or(matchings[root.Vendor], config.Preset.Matching()), CaseExact: slices.Clone(alwaysCaseExact),
		LoadsEveryIndex: root.Vendor == pool.VendorOpenLDAP,
	}
	for _, attribute := range undecided {
		if equality, defined := types.equalityOf(attribute); exactRule.MatchString(equality) || !defined && likelyCaseExact.Has(attribute) {
			known.CaseExact = append(known.CaseExact, attribute)
		}
	}
	return &schema{membership.Compile(config, known), types.synonymsOf(named, hasSubtypes)}, nil
}

func isOID(attribute mapping.Attribute) bool { return attribute[0] <= '9' }

// addSynonyms gives the entries' values under the mapping's names too. The schema may be nil.
func (s *schema) addSynonyms(entries []*ldap.Entry) {
	if s == nil || len(s.synonyms) == 0 {
		return
	}
	for _, e := range entries {
		for _, sent := range e.Attributes {
			name, options := dn.CutOptions(sent.Name)
			for _, synonym := range s.synonyms[strings.ToLower(name)] {
				e.Attributes = append(e.Attributes, &ldap.EntryAttribute{Name: synonym + options, Values: sent.Values})
			}
		}
	}
}
