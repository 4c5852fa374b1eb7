package ldapmap

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
)

// sampledEntries are read whole, to suggest the attribute that a mapping may have meant.
const sampledEntries = 3

// Census reads a snapshot, and says what is in it and what is untidy.
func (d *Directory) Census(ctx context.Context, progress func(entries int)) (*Snapshot, status.Census, error) {
	l, err := d.load(ctx, progress)
	if err != nil {
		return nil, status.Census{}, err
	}
	snapshot := l.snapshot()
	census := status.Census{
		PeopleEntries:   l.tally.peopleEntries,
		PeopleBases:     textsOf(l.rules.People.Base),
		PeopleFilter:    string(l.rules.people.filter),
		PeopleWithoutID: l.tally.withoutID,
		GroupIDs:        l.publishedIDs(),
		Ended:           l.endedAccounts(),
		SharedPersonIDs: sharedPersonIDs(l.memory.people, l.began),
		SharedGroupIDs:  sharedGroupIDs(l.memory.byID),
		Cycles:          cycles(l.memory.groups),
		Unused:          l.unusedAttributes(),
	}
	census.People, census.Groups = snapshot.Size()
	lookup, err := d.newLive(ctx, d.newSearcher(inBulk), l.began)
	if err != nil {
		return nil, status.Census{}, err
	}
	if census.OutsideMembers, census.OutsideRoles, err = l.outsideGroups(ctx, lookup); err != nil {
		return nil, status.Census{}, err
	}
	census.SkippedMembers = l.skippedMembers(slices.Concat(census.OutsideMembers, census.OutsideRoles))
	if census.OneSidedLinks, err = d.lastingOneSidedLinks(ctx, l, lookup); err != nil {
		return nil, status.Census{}, err
	}
	for profile := range snapshot.Profiles() {
		census.Memberships += len(profile.Groups)
	}
	for _, s := range l.rules.sources {
		census.Sources = append(census.Sources, l.sourceCensus(s, &census.GroupsWithoutID))
		if census.Sources[s.index].Attributes, err = lookup.sampleAttributes(ctx, s.groups); err != nil {
			return nil, status.Census{}, err
		}
	}
	if census.PersonAttributes, err = lookup.sampleAttributes(ctx, l.rules.people); err != nil {
		return nil, status.Census{}, err
	}
	return snapshot, census, nil
}

// lastingOneSidedLinks reads everything again if it finds any, since a change between two searches looks the same.
func (d *Directory) lastingOneSidedLinks(ctx context.Context, l *loader, lookup *live) ([]status.OneSidedLink, error) {
	first, err := l.oneSidedLinks(ctx, lookup)
	if err != nil || len(first) == 0 {
		return nil, err
	}
	if l, err = d.load(ctx, l.progress); err != nil {
		return nil, err
	}
	second, err := l.oneSidedLinks(ctx, lookup)
	suspects := set[linkName]{}
	for _, link := range first {
		suspects.add(linkName{link.Group, link.Attribute})
	}
	return slices.DeleteFunc(second, func(link status.OneSidedLink) bool { return !suspects.has(linkName{link.Group, link.Attribute}) }), err
}

func (l *loader) publishedIDs() []string {
	var ids []string
	for _, groups := range l.memory.byID {
		if groups[0].standing() == published {
			ids = append(ids, groups[0].ID)
		}
	}
	slices.SortFunc(ids, directory.Compare)
	return ids
}

func (l *loader) sourceCensus(s *source, withoutID *status.Sample) status.SourceCensus {
	counts := l.tally.sources[s]
	census := status.SourceCensus{
		Key: s.configKey(), Bases: textsOf(s.Base), Filter: string(s.Filter), FromAttribute: string(s.FromAttribute),
		Memberships: counts.links, MemberValues: counts.values, Memberless: counts.memberless,
		Hidden: map[string]int{}, Muted: len(s.Include) == 0,
	}
	ids := set[string]{}
	var chosenFrom []string // the ids that include and exclude get to see
	for _, g := range l.memory.groups {
		if g.source != s {
			continue
		}
		census.Entries++
		if !slices.Contains([]rule{byNestedBase, byMissingID, byValuePrefix}, g.hiddenBy) {
			chosenFrom = append(chosenFrom, g.ID)
		}
		switch standing := g.standing(); standing {
		case published:
			ids.add(directory.Fold(g.ID))
		case byMissingID:
			noteIn(withoutID, func() string { return g.name })
		default:
			census.Hidden[string(standing)]++
		}
	}
	census.Published = len(ids)
	census.IdleIncludes, census.IdleExcludes = directory.Unmatched(s.Include, chosenFrom), directory.Unmatched(s.Exclude, chosenFrom)
	return census
}

// sampleAttributes returns the names of the attributes on the first few entries of an area.
func (s *searcher) sampleAttributes(ctx context.Context, a area) ([]string, error) {
	seen := seenAttributes{}
	for _, b := range a.bases {
		query := pool.Query{Base: b.name, Filter: string(a.filter), Attributes: []string{"*"}, SizeLimit: sampledEntries, Sample: true}
		if err := s.run(ctx, search{query, "a sample of entries", seen.note}); err != nil {
			return nil, err
		}
	}
	return slices.Sorted(maps.Keys(seen)), nil
}

// unusedAttributes lists the attributes that the mapping names and no entry
// has. Where there are no entries at all, that is the finding.
func (l *loader) unusedAttributes() []status.UnusedAttribute {
	var unused []status.UnusedAttribute
	check := func(section string, uses []mapping.Use, seen seenAttributes) {
		for _, use := range (set[mapping.Use]{}).admit(slices.Clone(uses)) {
			if seen.has(use.Attribute) {
				continue
			}
			unused = append(unused, status.UnusedAttribute{
				Key: section + "." + use.Key, Attribute: string(use.Attribute), FromPreset: l.rules.Preset.Names(use.Attribute),
				Spare: slices.ContainsFunc(uses, func(other mapping.Use) bool { return other.Key == use.Key && seen.has(other.Attribute) }),
			})
		}
	}
	hasPeople := l.tally.peopleEntries > 0
	if hasPeople {
		check("mapping.people", l.rules.People.Uses(), l.tally.peopleSeen)
	}
	for _, s := range l.rules.sources {
		if s.FromAttribute == "" && slices.ContainsFunc(l.memory.groups, func(g *group) bool { return g.source == s }) {
			check(s.configKey(), s.Uses(), l.tally.sources[s].seen)
		}
		if hasPeople {
			check(s.configKey(), s.UsesOnPeople(), l.tally.peopleSeen)
		}
	}
	return unused
}

// skippedMembers leaves out ended accounts and outside groups, which are reported by themselves.
func (l *loader) skippedMembers(outside []status.OutsideGroup) (sample status.Sample) {
	groups := set[dn.Key]{}
	for _, g := range outside {
		groups.add(l.rules.matching.Key(g.DN))
	}
	for _, s := range l.tally.skipped {
		if !s.ended && !groups.has(s.key()) {
			noteIn(&sample, func() string { return cmp.Or(s.value, "(empty)") + " in " + s.group.name })
		}
	}
	return sample
}

func (l *loader) endedAccounts() []status.EndedAccounts {
	var ended []status.EndedAccounts
	for cause, ids := range l.tally.ended {
		ended = append(ended, status.EndedAccounts{Kind: cause.Kind, Attribute: cause.Attribute, Sample: *ids})
	}
	slices.SortFunc(ended, func(a, b status.EndedAccounts) int {
		return cmp.Or(cmp.Compare(a.Attribute, b.Attribute), cmp.Compare(a.Kind, b.Kind))
	})
	return ended
}

// sharedPersonIDs needs the people sorted by id.
func sharedPersonIDs(people []*person, now time.Time) []status.SharedID {
	var shared []status.SharedID
	for _, p := range people {
		isNoted := len(shared) > 0 && directory.Compare(shared[len(shared)-1].ID, p.ID) == 0
		if p.Lifetime.Includes(now) && !p.prevails(p.namesakes, now) && !isNoted {
			shared = append(shared, status.SharedID{ID: p.ID, DNs: p.sharers(now)})
		}
	}
	return shared
}

func sharedGroupIDs(byID map[string][]*group) []status.SharedID {
	var shared []status.SharedID
	for _, groups := range byID {
		if g := groups[0]; g.standing() == bySharedID {
			shared = append(shared, status.SharedID{ID: g.ID, DNs: g.claim.names()})
		}
	}
	slices.SortFunc(shared, func(a, b status.SharedID) int { return directory.Compare(a.ID, b.ID) })
	return shared
}

func textsOf[T ~string](values []T) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return texts
}
