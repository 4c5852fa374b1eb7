package live

import (
	"context"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// This file holds the searches that only the census needs.

const usualGroups mapping.Filter = "(|(objectClass=groupOfNames)(objectClass=groupOfUniqueNames)" +
	"(objectClass=groupOfMembers)(objectClass=groupOfURLs)(objectClass=group))"

// GroupsAnywhere returns the entries with these DNs that are groups of any kind.
func (l *Lookup) GroupsAnywhere(ctx context.Context, references []membership.Reference) ([]membership.Entry, error) {
	filter := usualGroups
	for _, s := range l.rules.EntrySources {
		var listsAny []mapping.Filter
		for _, link := range s.Members {
			listsAny = append(listsAny, link.Attribute.Present())
		}
		filter = mapping.Or(filter, mapping.And(s.Filter, mapping.Or(listsAny...)))
	}
	byParent := map[membership.Base][]membership.Reference{}
	for _, r := range references {
		if parent := dn.Parent(r.Value); dn.Parse(parent) != nil {
			b := membership.Base{Name: parent, Key: l.rules.Matching.Key(parent)}
			byParent[b] = append(byParent[b], r)
		}
	}

	var found []membership.Entry
	attributes := membership.Attributes{}.With(l.rules.GroupBackLinks...)
	visit := func(e *ldap.Entry) { found = append(found, l.rules.Entry(e, l.rules.GroupBackLinks)) }
	for parent, children := range byParent {
		area := membership.Area{Bases: []membership.Base{parent}, Filter: filter}
		batch := batchSearch{"groups outside the bases", area, nil, groupBatch, attributes, visit}
		if err := l.findByDN(ctx, batch, children); err != nil && !pool.IsRefusal(err) {
			return nil, err
		}
	}
	return found, nil
}
