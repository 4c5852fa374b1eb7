package snapshot

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// sampledEntries is how many entries are read whole, to suggest the attribute that a
// mapping may have meant.
const sampledEntries = 3

// Census reads a snapshot, and reports what is in it and what looks wrong.
func Census(ctx context.Context, resolver *live.Resolver, progress func(entries int)) (*Snapshot, status.Census, error) {
	l, err := load(ctx, resolver, ReadOptions{Progress: progress}, true)
	if err != nil {
		return nil, status.Census{}, err
	}
	st, snapshot := newStats(l), l.read.Snapshot()
	snapshot.LogAnomalies()
	census := status.Census{
		PeopleEntries:   st.seen.people,
		PeopleBases:     mapping.Strings(st.rules.People.Base),
		PeopleFilter:    string(st.rules.PeopleArea.Filter),
		PeopleWithoutID: st.seen.withoutID,
		GroupIDs:        st.publishedIDs(),
		Ended:           st.endedAccounts(),
		SharedPersonIDs: sharedPersonIDs(st.people, st.now),
		SharedGroupIDs:  sharedGroupIDs(st.byID),
		MalformedIDs:    st.malformedIDs(),
		Cycles:          cycles(st.groups, st.parents),
		SnapshotBytes:   snapshot.Bytes(),
		Obstacle:        l.read.Obstacle(),
		Unused:          st.unusedAttributes(),
	}
	census.People, census.Groups = snapshot.Size()
	census.IdleAliases, census.SharedAliases = st.faultyAliases()
	lookup, err := resolver.NewLookup(ctx, resolver.NewSearcher(live.Bulk))
	if err != nil {
		return nil, status.Census{}, err
	}
	if census.OutsideMembers, census.OutsideRoles, err = st.outsideGroups(ctx, lookup); err != nil {
		return nil, status.Census{}, err
	}
	census.SkippedMembers = st.skippedMembers(slices.Concat(census.OutsideMembers, census.OutsideRoles))
	if census.OneSidedLinks, err = confirmedOneSidedLinks(ctx, resolver, st, lookup); err != nil {
		return nil, status.Census{}, err
	}
	if census.Aliases, census.Referrals, err = lookup.Detours(ctx); err != nil {
		return nil, status.Census{}, err
	}
	for profile := range (directory.Snapshots{snapshot}).Profiles() {
		census.Memberships += len(profile.Groups)
	}
	for _, s := range st.rules.Sources {
		census.Sources = append(census.Sources, st.sourceCensus(s, &census.GroupsWithoutID))
		if census.Sources[s.Index].Attributes, err = sampleAttributes(ctx, lookup.Searcher, s.Area); err != nil {
			return nil, status.Census{}, err
		}
	}
	if census.PersonAttributes, err = sampleAttributes(ctx, lookup.Searcher, st.rules.PeopleArea); err != nil {
		return nil, status.Census{}, err
	}
	return snapshot, census, nil
}

// confirmedOneSidedLinks returns the one-sided links that two reads in a row both
// find. In a single read, a change between two searches would look like one.
func confirmedOneSidedLinks(ctx context.Context, resolver *live.Resolver, st *stats, lookup *live.Lookup) ([]status.OneSidedLink, error) {
	first, err := st.oneSidedLinks(ctx, lookup)
	if err != nil || len(first) == 0 {
		return nil, err
	}
	again, err := load(ctx, resolver, ReadOptions{Progress: st.progress}, true)
	if err != nil {
		return nil, err
	}
	second, err := newStats(again).oneSidedLinks(ctx, lookup)
	suspects := set.Set[linkName]{}
	for _, link := range first {
		suspects.Add(linkName{link.Group, link.Attribute})
	}
	return slices.DeleteFunc(second, func(link status.OneSidedLink) bool { return !suspects.Has(linkName{link.Group, link.Attribute}) }), err
}

func (st *stats) publishedIDs() (ids []string) {
	for _, g := range st.published {
		ids = append(ids, g.ID)
	}
	return ids
}

func (st *stats) faultyAliases() (idle, shared []status.Alias) {
	for _, alias := range st.rules.AliasIDs() {
		switch target := st.rules.AliasTarget(alias); {
		case !st.hasGroup(target):
			idle = append(idle, status.Alias{ID: alias, Target: target})
		case st.hasGroup(alias):
			shared = append(shared, status.Alias{ID: alias, Target: target})
		}
	}
	return idle, shared
}

func (st *stats) sourceCensus(s *membership.Source, withoutID *status.Sample) status.SourceCensus {
	counts := st.sources[s.Index]
	census := status.SourceCensus{
		Key: s.ConfigKey(), Bases: mapping.Strings(s.Base), Filter: string(s.Filter), FromAttribute: string(s.FromAttribute),
		Memberships: counts.links, MemberValues: counts.values, Memberless: counts.memberless,
		Hidden: map[string]int{}, Muted: len(s.Include) == 0,
	}
	ids := set.Set[string]{}
	var chosenFrom []string // the ids that include and exclude get to see
	for _, g := range st.groups {
		if g == nil || g.Source != s {
			continue
		}
		census.Entries++
		if !slices.Contains([]membership.HideReason{membership.ByNestedBase, membership.ByExcludeBase, membership.ByMissingID, membership.ByValuePrefix}, g.HiddenBy) {
			chosenFrom = append(chosenFrom, g.ID)
		}
		switch reason := g.HideReason(); reason {
		case membership.NotHidden:
			ids.Add(directory.Fold(g.ID))
		case membership.ByMissingID:
			addToSample(withoutID, func() string { return g.DN })
		default:
			census.Hidden[string(reason)]++
		}
	}
	census.Published = len(ids)
	census.IdleIncludes, census.IdleExcludes = directory.Unmatched(s.Include, chosenFrom, st.rules.Matcher), directory.Unmatched(s.Exclude, chosenFrom, st.rules.Matcher)
	return census
}

// sampleAttributes returns the names of the attributes on the first few entries of an area.
func sampleAttributes(ctx context.Context, s *live.Searcher, a membership.Area) ([]string, error) {
	seen := seenAttributes{}
	if err := s.Sample(ctx, a, membership.Attributes{"*"}, sampledEntries, seen.note); err != nil {
		return nil, err
	}
	return slices.Sorted(maps.Keys(seen)), nil
}

// unusedAttributes lists the attributes that the mapping names and no entry
// has. It skips an area without any entries, which is reported by itself.
func (st *stats) unusedAttributes() []status.UnusedAttribute {
	var unused []status.UnusedAttribute
	check := func(section string, uses []mapping.Use, seen seenAttributes) {
		for _, use := range (set.Set[mapping.Use]{}).AddAll(slices.Clone(uses)) {
			isSeenIn := func(seen seenAttributes) bool { return seen.has(use.Attribute) }
			if isSeenIn(seen) || use.Key == mapping.HoldsKey && slices.ContainsFunc(st.seen.attributes, isSeenIn) {
				continue
			}
			unused = append(unused, status.UnusedAttribute{
				Key: section + "." + use.Key, Attribute: string(use.Attribute), FromPreset: st.rules.Preset.ReadsByDefault(use.Attribute),
				Spare: slices.ContainsFunc(uses, func(other mapping.Use) bool { return other.Key == use.Key && seen.has(other.Attribute) }),
			})
		}
	}
	hasPeople := st.seen.people > 0
	if hasPeople {
		check("mapping.people", st.rules.People.Uses(), st.seen.attributes[0])
	}
	for _, s := range st.rules.Sources {
		if s.FromAttribute == "" && slices.ContainsFunc(st.groups, func(g *membership.Group) bool { return g != nil && g.Source == s }) {
			check(s.ConfigKey(), s.Uses(), st.seen.attributes[s.Index+1])
		}
		if hasPeople {
			check(s.ConfigKey(), s.UsesOnPeople(), st.seen.attributes[0])
		}
	}
	return unused
}

// skippedMembers leaves out ended accounts and outside groups, which are reported by themselves, and what exclude_base means to skip.
func (st *stats) skippedMembers(outside []status.OutsideGroup) (sample status.Sample) {
	groups := set.Set[dn.Key]{}
	for _, g := range outside {
		groups.Add(st.rules.Matching.Key(g.DN))
	}
	for _, s := range st.skipped {
		if !s.ended && !groups.Has(s.Key()) && !st.rules.PeopleArea.Excludes(s.Key()) {
			addToSample(&sample, func() string { return cmp.Or(s.Value, "(empty)") + " in " + s.group.DN })
		}
	}
	return sample
}

func (st *stats) endedAccounts() []status.EndedAccounts {
	var ended []status.EndedAccounts
	for cause, ids := range st.ended {
		ended = append(ended, status.EndedAccounts{Kind: cause.Kind, Attribute: cause.Attribute, Sample: *ids})
	}
	slices.SortFunc(ended, func(a, b status.EndedAccounts) int {
		return cmp.Or(cmp.Compare(a.Attribute, b.Attribute), cmp.Compare(a.Kind, b.Kind))
	})
	return ended
}

// malformedIDs names the entries that would be in answers, had they an id that a request could ask for.
func (st *stats) malformedIDs() (sample status.Sample) {
	note := func(id, name string) {
		addToSample(&sample, func() string { return fmt.Sprintf("%s: %v", cmp.Or(name, id), directory.CheckID(id)) })
	}
	for i, p := range st.people {
		if p != nil && p.IDIsMalformed && p.Lifetime.Includes(st.now) {
			note(p.ID, p.DN)
		}
		if g := st.groups[i]; g != nil && g.HiddenBy == membership.ByMalformedID {
			note(g.ID, g.DN)
		}
	}
	return sample
}

// sharedPersonIDs needs the people sorted by id.
func sharedPersonIDs(people []*membership.Person, now time.Time) []status.SharedID {
	var shared []status.SharedID
	for _, p := range people {
		if p == nil {
			continue
		}
		isNoted := len(shared) > 0 && directory.Compare(shared[len(shared)-1].ID, p.ID) == 0
		if p.Lifetime.Includes(now) && !p.TakesPrecedence(p.SameID, now) && !isNoted {
			shared = append(shared, status.SharedID{ID: p.ID, DNs: p.ConflictDNList(now)})
		}
	}
	return shared
}

func sharedGroupIDs(byID map[string][]*membership.Group) []status.SharedID {
	var shared []status.SharedID
	for _, groups := range byID {
		if g := groups[0]; g.HideReason() == membership.BySharedID {
			shared = append(shared, status.SharedID{ID: g.ID, DNs: g.IDOwners.DNList()})
		}
	}
	slices.SortFunc(shared, func(a, b status.SharedID) int { return directory.Compare(a.ID, b.ID) })
	return shared
}
