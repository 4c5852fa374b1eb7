package snapshot

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/feed"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// Apply reads the hinted entries again through the mapping's own bases and filters, and then
// those that the server may have changed along with them. It returns the clues to the
// latter, for [Records.Revisit]. After an error the records must not be used again.
func (r *Records) Apply(ctx context.Context, line *pool.Line, hints feed.Hints) (Clues, error) {
	if len(hints) == 0 {
		return Clues{}, nil
	}
	u, err := r.newUpdate(ctx, line)
	if err != nil {
		return Clues{}, err
	}
	u.announced = hints
	var clues Clues
	if r.isComputedFromGroups() {
		for _, hint := range hints {
			if hint.Class != feed.Account && r.find(r.kinds[0], hint) == nil {
				clues.groups = append(clues.groups, hint.DN)
			}
		}
	}
	// Any change may alter what a dynamic group's search finds.
	return u.run(ctx, slices.Concat(slices.Collect(maps.Values(hints)), hintsFor(slices.Collect(maps.Keys(r.dynamic)))), clues)
}

// Revisit follows clues once more, for a server that finishes a change after it has
// announced it. It reports whether that found changes, and whether links still name a DN that was left.
func (r *Records) Revisit(ctx context.Context, line *pool.Line, clues Clues) (changed, dangling bool, _ error) {
	u, err := r.newUpdate(ctx, line)
	if err != nil {
		return false, false, err
	}
	_, err = u.run(ctx, nil, clues)
	return u.changed, len(r.naming(clues.left, anyLink)) > 0, err
}

// An update is one batch of changes to the records.
type update struct {
	*Records
	lookup    *live.Lookup
	announced feed.Hints
	changed   bool
}

func (r *Records) newUpdate(ctx context.Context, line *pool.Line) (*update, error) {
	lookup, err := r.resolver.NewLookup(ctx, r.resolver.SearcherOn(line))
	return &update{Records: r, lookup: lookup}, err
}

// run reads entries again, and follows the clues, until no new ones turn up. It returns them all.
func (u *update) run(ctx context.Context, hints []feed.Hint, clues Clues) (all Clues, err error) {
	for {
		for _, k := range u.readKinds() {
			if err := u.reread(ctx, k, hints, &clues); err != nil {
				return Clues{}, err
			}
		}
		all.add(clues)
		if hints, err = u.follow(ctx, clues); err != nil || len(hints) == 0 {
			return all, err
		}
		clues = Clues{}
	}
}

// find returns the record of a hint's entry as that kind, or nil.
func (r *Records) find(k *kind, hint feed.Hint) *record {
	if hint.UUID != "" {
		return r.withUUID(k, hint.UUID)
	}
	return r.withDN(k, hint.DN)
}

func hintsFor(records []*record) []feed.Hint {
	hints := make([]feed.Hint, len(records))
	for i, each := range records {
		hints[i] = feed.Hint{UUID: each.uuid, DN: each.entry().DN}
	}
	return hints
}

// reading is an entry that was read again.
type reading struct {
	*record
	memberOf []string // on Active Directory
}

// reread brings the hinted entries' records of one kind up to date, and adds to the clues.
func (u *update) reread(ctx context.Context, k *kind, hints []feed.Hint, clues *Clues) error {
	found, err := u.readHinted(ctx, k, hints)
	if err != nil {
		return err
	}
	gone, err := u.gone(ctx, k, hints, found)
	if err != nil {
		return err
	}
	for old := range gone {
		u.remove(old)
		u.changed, clues.left = true, append(clues.left, old.entry().Key)
	}
	for _, uuid := range slices.Sorted(maps.Keys(found)) {
		read, former := found[uuid], u.withUUID(k, uuid)
		if uuid == "" {
			return fmt.Errorf("%s shows no %s", read.entry().DN, u.uuidAttribute())
		}
		displaced, changed := u.put(read.record)
		u.changed = u.changed || changed
		for _, old := range displaced {
			if old.uuid != uuid || old.dn != read.dn {
				clues.left = append(clues.left, old.entry().Key)
			}
		}
		if former == nil || former.dn != read.dn {
			clues.taken = append(clues.taken, read.entry().Key)
		}
		if former == nil && !u.announced[uuid].Added {
			clues.arrived = append(clues.arrived, arrival{read.entry().DN, read.memberOf})
		}
	}
	return u.checkSize()
}

// gone returns the records of the hinted entries that were not found. An entry that only a clue has led to counts
// if it is there, and fails the filter. Otherwise its own hint is on its way, or the account has lost its rights.
func (u *update) gone(ctx context.Context, k *kind, hints []feed.Hint, found map[string]reading) (set.Set[*record], error) {
	gone, unannounced := set.Set[*record]{}, map[string]*record{}
	for _, hint := range hints {
		switch known := u.find(k, hint); {
		case known == nil || found[known.uuid].record != nil:
		case u.announced.Has(hint):
			gone.Add(known)
		default:
			unannounced[known.entry().DN] = known
		}
	}
	unfiltered := u.listing(membership.Area{Bases: k.scan.Area.Bases})
	return gone, u.lookup.FindAt(ctx, unfiltered, slices.Collect(maps.Keys(unannounced)), func(e *ldap.Entry) {
		if known := unannounced[e.DN]; known != nil {
			gone.Add(known)
		}
	})
}

// readHinted returns those of the hinted entries that are of the kind now, by their UUIDs.
func (u *update) readHinted(ctx context.Context, k *kind, hints []feed.Hint) (map[string]reading, error) {
	scan, found := k.scan, map[string]reading{}
	if u.root.Vendor == pool.VendorActiveDirectory {
		scan.Attributes = scan.Attributes.With(membership.MemberOf)
	}
	visit := func(e *ldap.Entry) {
		if read := u.newRecord(k, u.uuidOf(e), e); read != nil {
			found[read.uuid] = reading{read, membership.MemberOf.Stored(e)}
		}
	}

	// By DN first, since OpenLDAP may have no index on the UUID.
	var dns []string
	for _, hint := range hints {
		dns = append(dns, hint.DN)
		if known := u.find(k, hint); known != nil {
			dns = append(dns, known.entry().DN)
		}
	}
	if err := u.lookup.FindAt(ctx, scan, dns, visit); err != nil {
		return nil, err
	}
	// One that has been renamed since its hint must not seem gone, even for a moment.
	var missing []mapping.Filter
	for _, hint := range hints {
		if known := u.find(k, hint); known != nil && !hint.Deleted && found[known.uuid].record == nil {
			missing = append(missing, u.uuidAttribute().Equals(known.uuid))
		}
	}
	if err := u.lookup.Find(ctx, scan, missing, visit); err != nil {
		return nil, err
	}
	return found, u.applyPublishFilter(ctx, k, found)
}

func (u *update) applyPublishFilter(ctx context.Context, k *kind, found map[string]reading) error {
	publishable, isFiltered := k.publishable()
	if !isFiltered {
		return nil
	}
	var dns []string
	for _, read := range found {
		dns = append(dns, read.group.DN)
	}
	passing := set.Set[string]{}
	err := u.lookup.FindAt(ctx, publishable, dns, func(e *ldap.Entry) { passing.Add(e.DN) })
	for _, read := range found {
		read.applyPublishFilter(passing.Has(read.group.DN))
	}
	return err
}
