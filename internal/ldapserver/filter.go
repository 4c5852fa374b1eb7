package ldapserver

import (
	"slices"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// verdict is the three-valued logic of RFC 4511, 4.5.1.7. In this order "and" is min and "or" is max.
type verdict int8

const (
	no verdict = iota - 1
	undefined
	yes
)

func verdictOf(holds bool) verdict {
	if holds {
		return yes
	}
	return no
}

// filter is a search filter, compiled for one tree.
type filter struct {
	test func(*entry) verdict
	// If narrowed, only the entries at these positions can pass.
	narrowed   bool
	candidates []int
}

// undefinedFilter asserts what the server can't or won't decide. Its negation passes nothing either.
func undefinedFilter() filter {
	return filter{test: func(*entry) verdict { return undefined }, narrowed: true}
}

func (t *tree) compile(packet *ber.Packet) (filter, error) {
	fields := packet.Children
	switch {
	case packet.Tag == ldap.FilterAnd:
		terms, err := t.compileEach(fields)
		return allOf(terms), err
	case packet.Tag == ldap.FilterOr:
		terms, err := t.compileEach(fields)
		return anyOf(terms), err
	case packet.Tag == ldap.FilterNot && len(fields) == 1:
		term, err := t.compile(fields[0])
		return filter{test: func(e *entry) verdict { return -term.test(e) }}, err
	case packet.Tag == ldap.FilterPresent:
		return t.anyValue(typeKey(text(packet)), func(string) bool { return true }), nil
	case packet.Tag == ldap.FilterExtensibleMatch:
		return t.extensible(fields), nil
	case len(fields) != 2:
		return filter{}, errMalformed
	}
	key := typeKey(text(fields[0]))
	switch packet.Tag {
	case ldap.FilterEqualityMatch, ldap.FilterApproxMatch:
		return t.equality(key, text(fields[1])), nil
	case ldap.FilterGreaterOrEqual:
		return t.ordering(key, text(fields[1]), +1), nil
	case ldap.FilterLessOrEqual:
		return t.ordering(key, text(fields[1]), -1), nil
	case ldap.FilterSubstrings:
		return t.substrings(key, fields[1].Children), nil
	default:
		return filter{}, errMalformed
	}
}

func (t *tree) compileEach(packets []*ber.Packet) ([]filter, error) {
	terms := make([]filter, len(packets))
	for i, packet := range packets {
		var err error
		if terms[i], err = t.compile(packet); err != nil {
			return nil, err
		}
	}
	return terms, nil
}

func allOf(terms []filter) filter {
	all := filter{test: func(e *entry) verdict {
		lowest := yes
		for i := 0; i < len(terms) && lowest != no; i++ {
			lowest = min(lowest, terms[i].test(e))
		}
		return lowest
	}}
	for _, term := range terms {
		if term.narrowed && (!all.narrowed || len(term.candidates) < len(all.candidates)) {
			all.narrowed, all.candidates = true, term.candidates
		}
	}
	return all
}

func anyOf(terms []filter) filter {
	some := filter{test: func(e *entry) verdict {
		highest := no
		for i := 0; i < len(terms) && highest != yes; i++ {
			highest = max(highest, terms[i].test(e))
		}
		return highest
	}}
	if some.narrowed = !slices.ContainsFunc(terms, func(term filter) bool { return !term.narrowed }); some.narrowed {
		for _, term := range terms {
			some.candidates = append(some.candidates, term.candidates...)
		}
	}
	return some
}
