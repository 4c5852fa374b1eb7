package pool

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

// Active Directory sends at most 1,500 values of an attribute at a time, under
// a name such as "member;range=0-1499". The last range ends in "*".
const rangeOption = ";range="

// completeRanges fetches the rest of every ranged attribute, and leaves all of
// its values under the plain name.
func completeRanges(from searcher, entries []*ldap.Entry) error {
	for _, entry := range entries {
		for i := 0; i < len(entry.Attributes); i++ {
			name, _, ranged := cutRange(entry.Attributes[i].Name)
			if !ranged {
				continue
			}
			whole, err := readRanges(from, entry.DN, name, entry.Attributes[i])
			if err != nil {
				return err
			}
			// Windows may send the plain name too, with no values.
			entry.Attributes = slices.DeleteFunc(entry.Attributes, func(other *ldap.EntryAttribute) bool {
				return strings.EqualFold(other.Name, name)
			})
			i = slices.IndexFunc(entry.Attributes, isRangeOf(name))
			entry.Attributes[i] = whole
		}
	}
	return nil
}

func readRanges(from searcher, dn, name string, part *ldap.EntryAttribute) (*ldap.EntryAttribute, error) {
	whole := &ldap.EntryAttribute{Name: name}
	broken := incompleteError(fmt.Sprintf("the ranges of %q in %q don't fit together: the entry may have changed", name, dn))
	for next := 0; ; {
		_, span, _ := cutRange(part.Name)
		low, high, _ := strings.Cut(span, "-")
		if low != strconv.Itoa(next) {
			return nil, broken
		}
		whole.Values = append(whole.Values, part.Values...)
		if high == "*" {
			return whole, nil
		}
		last, err := strconv.Atoi(high)
		if err != nil || last < next {
			return nil, broken
		}
		next = last + 1

		result, err := from.Search(&ldap.SearchRequest{
			BaseDN: dn, Scope: ldap.ScopeBaseObject, Filter: anyEntry,
			Attributes: []string{fmt.Sprintf("%s%s%d-*", name, rangeOption, next)},
		})
		if err != nil {
			return nil, err
		}
		if len(result.Entries) != 1 {
			return nil, broken
		}
		i := slices.IndexFunc(result.Entries[0].Attributes, isRangeOf(name))
		if i < 0 {
			return nil, broken
		}
		part = result.Entries[0].Attributes[i]
	}
}

// cutRange splits "member;range=0-1499" into "member" and "0-1499".
func cutRange(attribute string) (name, span string, ranged bool) {
	i := strings.LastIndexByte(attribute, ';')
	end := i + len(rangeOption)
	if i < 0 || end > len(attribute) || !strings.EqualFold(attribute[i:end], rangeOption) {
		return attribute, "", false
	}
	return attribute[:i], attribute[end:], true
}

func isRangeOf(name string) func(*ldap.EntryAttribute) bool {
	return func(attribute *ldap.EntryAttribute) bool {
		plain, _, ranged := cutRange(attribute.Name)
		return ranged && strings.EqualFold(plain, name)
	}
}
