package diagnosis

import (
	"slices"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// indexable returns the attributes whose equality index would narrow a search with this filter.
func indexable(filter string) []string {
	compiled, err := ldap.CompileFilter(filter)
	if err != nil {
		return nil
	}
	var attributes []string
	var visit func(*ber.Packet)
	visit = func(term *ber.Packet) {
		switch term.Tag {
		case ldap.FilterAnd, ldap.FilterOr:
			for _, child := range term.Children {
				visit(child)
			}
		case ldap.FilterEqualityMatch:
			name := term.Children[0].Data.String()
			if !slices.ContainsFunc(attributes, func(known string) bool { return strings.EqualFold(known, name) }) {
				attributes = append(attributes, name)
			}
		default: // an equality index does nothing for negations, substrings or presence
		}
	}
	visit(compiled)
	// Servers find entries by their DN without being told to.
	return slices.DeleteFunc(attributes, func(name string) bool {
		return strings.EqualFold(name, "entryDN") || strings.EqualFold(name, "distinguishedName")
	})
}
