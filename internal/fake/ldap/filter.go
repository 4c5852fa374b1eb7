package ldap

import (
	"slices"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// truth is the three-valued logic of RFC 4511, 4.5.1.7. With these values "not" is a minus sign.
type truth int8

const (
	no truth = iota - 1
	undefined
	yes
)

func truthOf(holds bool) truth {
	if holds {
		return yes
	}
	return no
}

// filter is a search filter, compiled for one tree.
type filter struct {
	test func(*entry) truth
	// If narrowed, only the entries at these positions can pass.
	narrowed   bool
	candidates []int
}

// undefinedFilter asserts what the server can't or won't decide. Its negation passes nothing either.
func undefinedFilter() filter {
	return filter{test: func(*entry) truth { return undefined }, narrowed: true}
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
		return filter{test: func(e *entry) truth { return -term.test(e) }}, err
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

// decidedBy tests the terms until one gives the value that decides them all: no for "and", yes for "or".
func decidedBy(decisive truth, terms []filter) func(*entry) truth {
	return func(e *entry) truth {
		otherwise := -decisive
		for _, term := range terms {
			switch term.test(e) {
			case decisive:
				return decisive
			case undefined:
				otherwise = undefined
			default:
			}
		}
		return otherwise
	}
}

func allOf(terms []filter) filter {
	all := filter{test: decidedBy(no, terms)}
	for _, term := range terms {
		if term.narrowed && (!all.narrowed || len(term.candidates) < len(all.candidates)) {
			all.narrowed, all.candidates = true, term.candidates
		}
	}
	return all
}

func anyOf(terms []filter) filter {
	some := filter{test: decidedBy(yes, terms)}
	if some.narrowed = !slices.ContainsFunc(terms, func(term filter) bool { return !term.narrowed }); some.narrowed {
		for _, term := range terms {
			some.candidates = append(some.candidates, term.candidates...)
		}
	}
	return some
}
