package ldap

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
	"golang.org/x/text/unicode/norm"
)

// The matching rules that an extensible filter may name.
const (
	allBitsRule = "1.2.840.113556.1.4.803"
	anyBitRule  = "1.2.840.113556.1.4.804"
	// Windows knows the next by neither name.
	caseIgnoreRule, caseIgnoreOID = "caseIgnoreMatch", "2.5.13.2"
)

// anyValue passes the entries of which a normalized value holds.
func (t *tree) anyValue(key string, holds func(normal string) bool) filter {
	return t.guarded(key, filter{test: func(e *entry) truth { return truthOf(slices.ContainsFunc(e.normal(key), holds)) }})
}

func (t *tree) equality(key, value string) filter {
	normal, valid := syntaxes[key].normalize(value)
	if !valid {
		return undefinedFilter()
	}
	return t.guarded(key, filter{
		test:     func(e *entry) truth { return truthOf(e.has(key, normal)) },
		narrowed: true, candidates: t.holders(key, normal),
	})
}

// ordering passes values equal to the bound, or on that side of it: +1 above, -1 below.
func (t *tree) ordering(key, value string, side int) filter {
	bound, valid := syntaxes[key].normalize(value)
	if !valid || syntaxes[key] == distinguishedName {
		return undefinedFilter()
	}
	return t.anyValue(key, func(normal string) bool {
		if syntaxes[key] == integer {
			return cmp.Compare(toInteger(normal), toInteger(bound))*side >= 0
		}
		return cmp.Compare(normal, bound)*side >= 0
	})
}

func (t *tree) substrings(key string, packets []*ber.Packet) filter {
	if syntaxes[key] != caseIgnore && syntaxes[key] != caseExact {
		return undefinedFilter()
	}
	pieces := make([]string, len(packets))
	for i, packet := range packets {
		if pieces[i] = norm.NFKC.String(text(packet)); syntaxes[key] == caseIgnore {
			pieces[i] = strings.ToLower(pieces[i])
		}
	}
	return t.anyValue(key, func(rest string) bool {
		found := true
		for i := 0; i < len(pieces) && found; i++ {
			switch packets[i].Tag {
			case ldap.FilterSubstringsInitial:
				rest, found = strings.CutPrefix(rest, pieces[i])
			case ldap.FilterSubstringsAny:
				_, rest, found = strings.Cut(rest, pieces[i])
			default:
				found = strings.HasSuffix(rest, pieces[i])
			}
		}
		return found
	})
}

// extensible compiles a MatchingRuleAssertion.
func (t *tree) extensible(fields []*ber.Packet) filter {
	byTag, inDN := map[ber.Tag]string{}, false
	for _, field := range fields {
		byTag[field.Tag] = text(field)
		if field.Tag == ldap.MatchingRuleAssertionDNAttributes {
			inDN = text(field) != "\x00"
			field.Value = inDN // go-ldap needs it to write the filter out, and a decoded packet lacks it
		}
	}
	key, value := typeKey(byTag[ldap.MatchingRuleAssertionType]), byTag[ldap.MatchingRuleAssertionMatchValue]
	mask, err := strconv.ParseInt(value, 10, 64)
	// Flags are 32 bits wide, and are written with or without a sign.
	mask &= 1<<32 - 1

	switch rule := byTag[ldap.MatchingRuleAssertionMatchingRule]; {
	case rule == "" && inDN && !t.source.windows:
		return anyOf([]filter{t.equality(key, value), namedBy(key, value)})
	case rule == "":
		return t.equality(key, value)
	case (rule == caseIgnoreRule || rule == caseIgnoreOID) && !t.source.windows:
		folded := foldText(value)
		return t.anyValue(key, func(normal string) bool { return strings.ToLower(normal) == folded })
	case rule == allBitsRule && err == nil:
		return t.anyValue(key, func(normal string) bool { return toInteger(normal)&mask == mask })
	case rule == anyBitRule && err == nil:
		return t.anyValue(key, func(normal string) bool { return toInteger(normal)&mask != 0 })
	default:
		return undefinedFilter()
	}
}

// namedBy passes the entries that have the value anywhere in their DN.
func namedBy(key, value string) filter {
	wanted := key + "=" + keyEscaper.Replace(foldText(value))
	return filter{test: func(e *entry) truth {
		return truthOf(slices.Contains(strings.FieldsFunc(e.key, func(r rune) bool { return r == ',' || r == '+' }), wanted))
	}}
}

// toInteger returns 0 for what is no number.
func toInteger(text string) int64 {
	n, _ := strconv.ParseInt(text, 10, 64)
	return n
}
