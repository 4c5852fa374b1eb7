package snapshot

import (
	"math"
	"slices"
	"sync"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// content is the records at one moment, with what it takes to read them.
type content struct {
	rules     *membership.Rules
	anomalies *membership.AnomalyLog
	kinds     []*kind

	records []*record // by number; nil where one has gone
	names   nameList
	keys    int // how many there are
	inverse *inverse
	bytes   int64
}

// An index is a function of the records and the time, and implements [membership.Entries].
// It never changes. It holds only direct links, so deep nesting costs no memory.
type index struct {
	content
	now   time.Time
	until int64 // the Unix time at which an account next starts or ends

	// people and groups are by number, and nil for any other record. Those that have conflicts are copies.
	people []*membership.Person
	groups []*membership.Group
	// These say the same as the people themselves, to code that would wait for the memory of each.
	ended, shown []bool
	storedIDs    []string

	changed []bool // since the inverse was made

	holders table // for each key, the entries that have that DN or identifier
	parents table // for each entry, the groups that it is directly in
	// members is the reverse of parents. Logins don't need it, so it is made when first needed.
	members func() table

	byName nameIndex
	byID   map[string][]*membership.Group                     // by folded id, those that would be published
	byKey  func() map[membership.MatchKey][]*membership.Group // by DN, and by each identifier; made when first needed
	catalog

	accounts                 int // ended ones too
	shownPeople, shownGroups int
	lists                    *listCache
}

func newIndex(c content, now time.Time) *index {
	count := len(c.records)
	x := &index{
		content: c, now: now, until: math.MaxInt64, changed: c.inverse.changedIn(c.records), lists: newListCache(maxListedMembers),
		people: make([]*membership.Person, count), groups: make([]*membership.Group, count), ended: make([]bool, count), shown: make([]bool, count),
		storedIDs: make([]string, count),
	}
	x.takeRecords()
	x.indexPeople()
	x.findContested()
	x.parents = newTable(count, x.links())
	x.members = sync.OnceValue(func() table { return x.parents.transposed(anyNumber) })
	x.indexGroups()
	x.byKey, x.catalog = sync.OnceValue(x.groupsByKey), x.newCatalog()
	return x
}

func (x *index) takeRecords() {
	held := make([]cell, 0, len(x.records))
	for i, r := range x.records {
		if r == nil {
			continue
		}
		if x.people[i], x.groups[i] = r.person, r.group; r.kind.isRead() {
			held = append(held, cell{int32(x.names.keyAt[r.dn]), numberOf(i)})
		}
		for _, value := range r.values {
			if value != noKey {
				held = append(held, cell{int32(value), numberOf(i)})
			}
		}
	}
	x.holders = tableOf(x.keys, held)
}

func (x *index) indexPeople() {
	x.byName = x.newNameIndex()
	for i, p := range x.people {
		if p != nil {
			x.accounts++
			x.until = min(x.until, p.Lifetime.NextChange(x.now))
			x.ended[i], x.shown[i], x.storedIDs[i] = p.Lifetime.IsOver(x.now), x.shows(p), p.StoredID
		}
	}
	x.findConflicts()
	for _, isShown := range x.shown {
		if isShown {
			x.shownPeople++
		}
	}
}

// addTo adds one item under a key. Most keys have only that one, and share its slice.
func addTo[K, T comparable](m map[K][]T, key K, one []T) {
	if items := m[key]; items == nil {
		m[key] = slices.Clip(one)
	} else if items[len(items)-1] != one[0] {
		m[key] = append(items, one[0])
	}
}

func (x *index) shows(p *membership.Person) bool {
	return p.Lifetime.Includes(x.now) && p.OwnsID(x.now)
}

func (x *index) indexGroups() {
	x.dropUnusedValues()
	x.byID = make(map[string][]*membership.Group, len(x.records)-x.accounts)
	for i, g := range x.groups {
		if g != nil && g.HiddenBy == membership.NotHidden {
			addTo(x.byID, directory.Fold(g.ID), x.groups[i:i+1])
		}
	}
	for _, groups := range x.byID {
		if len(groups) > 1 {
			slices.SortFunc(groups, membership.CompareGroups)
			owners := make(membership.IDOwners, len(groups))
			for i, g := range groups {
				g = new(*g)
				owners[i], g.IDOwners = g.AsIDOwner(), owners
				groups[i], x.groups[g.Number] = g, g
			}
		}
		for i, g := range groups {
			if len(x.rules.Aliases) > 0 && len(x.rules.LinkedIDs(g)) > 0 {
				g = new(*g)
				x.rules.FindAliases(g, x.hasGroup)
				groups[i], x.groups[g.Number] = g, g
			}
		}
	}
}

// dropUnusedValues drops the group of each value that nobody has any more.
func (x *index) dropUnusedValues() {
	if len(x.rules.ValueSources) == 0 {
		return
	}
	hasMembers := make([]bool, len(x.groups))
	for _, number := range x.parents.items {
		hasMembers[number] = true
	}
	for i, g := range x.groups {
		if g != nil && !hasMembers[i] && g.Source.FromAttribute != "" {
			x.groups[i] = nil
		}
	}
}

func (x *index) groupsByKey() map[membership.MatchKey][]*membership.Group {
	byKey := map[membership.MatchKey][]*membership.Group{}
	for i, g := range x.groups {
		if g == nil || g.Source.FromAttribute != "" {
			continue
		}
		addTo(byKey, membership.MatchKey(g.Key), x.groups[i:i+1])
		for _, ident := range g.Identifiers {
			addTo(byKey, x.rules.MatchKeyOf(ident), x.groups[i:i+1])
		}
	}
	return byKey
}

func (x *index) hasGroup(id string) bool { return len(x.byID[directory.Fold(id)]) > 0 }

// relevantGroups returns the groups on which some answer depends: those that are
// published, those that their roles name, and all that lie within these.
func (x *index) relevantGroups() set.Set[*membership.Group] {
	var outermost []int32
	for _, g := range x.groups {
		if g == nil || g.HideReason() != membership.NotHidden {
			continue
		}
		outermost = append(outermost, g.Number)
		for _, each := range g.Grants {
			for _, named := range x.groupsNamed(each.Reference) {
				outermost = append(outermost, named.Number)
			}
		}
	}
	inner, relevant := x.parents.transposed(func(number int32) bool { return x.groups[number] != nil }), set.Set[*membership.Group]{}
	relevant.AddAll(appendNumbered(nil, x.groups, inner.reach(nil, outermost...)))
	return relevant
}

// peopleIn returns the people who are among the entries, or in one of them at any depth.
func (x *index) peopleIn(entries ...int32) []*membership.Person {
	if slices.ContainsFunc(entries, func(number int32) bool { return x.groups[number] != nil }) {
		entries = x.members().reach(nil, entries...)
	}
	return appendNumbered(nil, x.people, entries)
}

// appendNumbered appends those of all that have the numbers, and aren't nil.
func appendNumbered[T any](to, all []*T, numbers []int32) []*T {
	to = slices.Grow(to, len(numbers))
	for _, number := range numbers {
		if all[number] != nil {
			to = append(to, all[number])
		}
	}
	return to
}
