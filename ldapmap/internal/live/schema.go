package live

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

var (
	// These are the same in every schema, so most mappings need no look at it.
	alwaysCaseExact = membership.CaseExact{"memberUid"}
	neverCaseExact  = []mapping.Attribute{
		"cn", "uid", "mail", "ou", "o", "description", "displayName", "employeeNumber", "employeeType",
		"gidNumber", "uidNumber", "entryUUID", "nsUniqueId", "ipaUniqueID", "objectGUID", "objectSid",
		"sAMAccountName", "userPrincipalName", "eduPersonPrincipalName", "eduPersonUniqueId",
		"eduPersonAffiliation", "eduPersonPrimaryAffiliation", "eduPersonScopedAffiliation",
	}
	// likelyCaseExact is assumed for a schema that the bind account may not read.
	likelyCaseExact = membership.CaseExact{"eduPersonEntitlement", "eduPersonAssurance", "hasMember", "isMemberOf", "labeledURI"}
)

// schema finds out, once, which of a mapping's attributes are case-exact. It
// is safe for concurrent use.
type schema struct {
	undecided []mapping.Attribute
	known     atomic.Pointer[membership.CaseExact]
}

func newSchema(r *membership.Rules) *schema {
	compared := slices.Clone(r.IdentifierAttrs)
	for _, each := range r.Groups {
		compared = append(compared, each.FromAttribute, each.ID.Attribute())
		for _, link := range each.MemberLists() {
			if !link.HoldsDN() {
				compared = append(compared, link.Attribute)
			}
		}
	}
	s := &schema{undecided: slices.DeleteFunc(compared, func(a mapping.Attribute) bool {
		return a == "" || alwaysCaseExact.Has(a) || slices.ContainsFunc(neverCaseExact, a.Is)
	})}
	// Active Directory ignores case in its Unicode strings, and knows no such matching rules.
	if len(s.undecided) == 0 || r.Preset == mapping.ActiveDirectory {
		s.known.Store(&alwaysCaseExact)
	}
	return s
}

func (s *schema) caseExact(ctx context.Context, searcher *Searcher) (membership.CaseExact, error) {
	if known := s.known.Load(); known != nil {
		return *known, nil
	}
	definitions, err := readAttributeTypes(ctx, searcher)
	if err != nil && !pool.IsRefusal(err) {
		return nil, err
	}
	exact := slices.Clone(alwaysCaseExact)
	for _, attribute := range s.undecided {
		equality, defined := equalityOf(attribute, definitions)
		if exactRule.MatchString(equality) || !defined && likelyCaseExact.Has(attribute) {
			exact = append(exact, attribute)
		}
	}
	s.known.Store(&exact)
	return exact, nil
}

// readAttributeTypes returns the definitions in the server's schema (RFC 4512, 4.4).
func readAttributeTypes(ctx context.Context, searcher *Searcher) ([]string, error) {
	read := func(base, filter string, attribute mapping.Attribute) (values []string, err error) {
		query := pool.Query{Base: base, BaseOnly: true, Filter: filter, Attributes: []string{string(attribute)}}
		err = searcher.run(ctx, search{query, "the schema", func(e *ldap.Entry) { values = attribute.Stored(e) }})
		return values, err
	}
	places, err := read("", anyEntry, "subschemaSubentry")
	if len(places) == 0 {
		return nil, err
	}
	return read(places[0], "(objectClass=subschema)", "attributeTypes")
}

var (
	namesField    = regexp.MustCompile(`\bNAME\s+('[^']*'|\([^)]*\))`)
	equalityField = regexp.MustCompile(`\bEQUALITY\s+([\w.-]+)`)
	superiorField = regexp.MustCompile(`\bSUP\s+([\w.-]+)`)
	exactRule     = regexp.MustCompile(`(?i)^(caseExact\w*|2\.5\.13\.5|1\.3\.6\.1\.4\.1\.1466\.109\.114\.1)$`)
)

// equalityOf returns the matching rule of an attribute, which it may inherit.
func equalityOf(attribute mapping.Attribute, definitions []string) (equality string, defined bool) {
	name, _, _ := strings.Cut(string(attribute), ";")
	for seen := (set.Set[string]{}); name != "" && equality == "" && seen.Add(name); defined = true {
		quoted := "'" + strings.ToLower(name) + "'"
		i := slices.IndexFunc(definitions, func(definition string) bool {
			return strings.Contains(strings.ToLower(field(namesField, definition)), quoted)
		})
		if i < 0 {
			break
		}
		equality, name = field(equalityField, definitions[i]), field(superiorField, definitions[i])
	}
	return equality, defined
}

func field(pattern *regexp.Regexp, definition string) string {
	if match := pattern.FindStringSubmatch(definition); match != nil {
		return match[1]
	}
	return ""
}
