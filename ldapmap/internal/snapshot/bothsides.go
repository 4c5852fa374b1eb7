package snapshot

import (
	"context"
	"iter"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// checkBothSides compares the links that were read with those that a search finds. It fails if answers depend on
// some that can't be read, which a snapshot would lack without any error. It tells lookups of those that can't be searched.
func (l *loader) checkBothSides(ctx context.Context, lookup *live.Lookup) error {
	x := l.read.Snapshot().index()
	relevant := x.relevantGroups()
	matters := func(r *record) bool {
		return r.person != nil && !r.hasEnded(x.now) || relevant.Has(x.groups[r.entry().Number])
	}
	for _, k := range l.read.readKinds() {
		if err := l.checkKind(ctx, lookup, k, matters); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) checkKind(ctx context.Context, lookup *live.Lookup, k *kind, matters func(*record) bool) error {
	links, values := k.links, (*record).backLinkValues
	if k.source != nil {
		links, values = k.links[k.backLinks:], (*record).listedValues // most groups are in no other
	}
	var attributes membership.Attributes
	for _, link := range links {
		attributes = attributes.With(link.Attribute)
	}
	if len(attributes) == 0 {
		return nil
	}
	found := set.Set[*record]{}
	scan := live.Scan{Purpose: "the entries that have links", Area: live.HavingAny(k.scan.Area, attributes), Attributes: membership.NoAttributes}
	err := l.searcher.Stream(ctx, scan, func(e *ldap.Entry) { found.Add(l.read.withDN(k, e.DN)) }, func(int) error { return nil })
	if err != nil {
		return err
	}

	var unread []string
	var unfound []live.Suspect
	for r := range l.read.ofKind(k) {
		if l.read.dynamic.Has(r) || !matters(r) {
			continue
		}
		switch first := l.firstFew(values(r)); {
		case found.Has(r) && len(first) == 0 && len(unread) < maxExamples:
			unread = append(unread, r.entry().DN)
		case !found.Has(r) && len(first) > 0:
			unfound = append(unfound, live.Suspect{DN: r.entry().DN, Members: first})
		}
	}
	if k.source != nil {
		if err := lookup.FindUnsearchable(ctx, k.source, unfound); err != nil {
			return err
		}
	}
	return lookup.CheckReadable(ctx, k.scan.Area, attributes, unread)
}

// firstFew returns some values of an entry's links, without their keys.
func (l *loader) firstFew(values iter.Seq2[mapping.Link, name]) (first []membership.Reference) {
	for link, value := range values {
		if first = append(first, membership.Reference{Link: link, Value: l.read.names.textAt[value]}); len(first) == live.MembersTried {
			break
		}
	}
	return first
}
