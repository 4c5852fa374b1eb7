package snapshot

import (
	"context"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// maxExamples is how many cases a sample keeps.
const maxExamples = 20

// seenEntries is what a census needs of the entries, and records don't keep.
type seenEntries struct {
	people     int
	withoutID  status.Sample
	attributes []seenAttributes // for each kind
}

func newSeenEntries(sources int) *seenEntries {
	seen := &seenEntries{}
	for range 1 + sources {
		seen.attributes = append(seen.attributes, seenAttributes{})
	}
	return seen
}

func (s *seenEntries) note(k *kind, e *ldap.Entry, hasID bool) {
	if s == nil {
		return
	}
	if s.attributes[k.number].note(e); k.source == nil {
		s.people++
	}
	if !hasID {
		addToSample(&s.withoutID, func() string { return e.DN })
	}
}

// stats is a whole read, with what a census counts in it.
type stats struct {
	*loader
	*index
	relevant set.Set[*membership.Group] // the groups on which some answer depends

	ended   map[directory.Restriction]*status.Sample // by cause, with its time zeroed
	skipped []skippedMember
	// lists has each member attribute with values, and one of these that names a member, or "".
	lists map[groupLink]string
	// outsideBackLinks are the values of member_of that lie outside every base.
	outsideBackLinks map[dn.Key]*outsideBackLink
	sources          []sourceStats
}

// outsideBackLink is a value of member_of that lies outside every base.
type outsideBackLink struct {
	membership.Reference
	// alsoIn has the numbers of the groups that everyone with this value is in.
	// A server whose memberOf is transitive has put them there.
	alsoIn []int32
}

type sourceStats struct {
	values     int // the member values that were read
	links      int // the memberships that these, and primary groups, gave
	memberless int
}

func newStats(l *loader) *stats {
	x := l.read.Snapshot().index()
	st := &stats{
		loader: l, index: x, relevant: x.relevantGroups(), skipped: slices.Collect(x.skippedMembers()),
		ended: map[directory.Restriction]*status.Sample{}, lists: map[groupLink]string{},
		outsideBackLinks: map[dn.Key]*outsideBackLink{}, sources: make([]sourceStats, len(x.rules.Sources)),
	}
	for i, r := range x.records {
		if r.person != nil && !r.person.Lifetime.Includes(x.now) {
			st.noteEnded(r.person)
		}
		if r.hasEnded(x.now) {
			continue
		}
		st.noteBackLinks(r)
		if g := x.groups[i]; g != nil {
			st.noteMembers(g, r)
		}
	}
	return st
}

func (st *stats) noteEnded(p *membership.Person) {
	cause := p.Lifetime.Restriction(st.now)
	cause.Unix = 0
	if st.ended[cause] == nil {
		st.ended[cause] = &status.Sample{}
	}
	addToSample(st.ended[cause], func() string { return p.ID })
}

func (st *stats) noteBackLinks(r *record) {
	for link, value := range r.backLinkValues() {
		for _, s := range st.rules.Sources {
			if link.Attribute.Is(s.MemberOf) {
				st.sources[s.Index].values++
			}
		}
		if len(st.appendJoined(nil, r.kind, link, value)) > 0 {
			continue
		}
		if named := st.rules.Reference(link, st.names.textAt[value]); !st.rules.MayBeGroup(named.Key()) {
			st.noteOutside(named, st.parents.row(r.entry().Number))
		}
	}
}

func (st *stats) noteMembers(g *membership.Group, r *record) {
	counts, members := &st.sources[g.Source.Index], len(st.members().row(g.Number))
	if counts.links += members; g.Source.FromAttribute != "" {
		counts.values += members
	}
	before := counts.values
	for link, value := range r.listedValues() {
		counts.values++
		if list := (groupLink{g, link.Attribute}); st.lists[list] == "" {
			if st.lists[list] = ""; len(st.appendListed(nil, g.Source, link, value)) > 0 {
				st.lists[list] = st.names.textAt[value]
			}
		}
	}
	if counts.values == before && len(g.Source.MemberLists()) > 0 {
		counts.memberless++
	}
}

// noteOutside notes that an entry, which is in the numbered groups, also names a group outside every base.
func (st *stats) noteOutside(r membership.Reference, in []int32) {
	if known := st.outsideBackLinks[r.Key()]; known != nil {
		known.alsoIn = slices.DeleteFunc(known.alsoIn, func(number int32) bool { return !slices.Contains(in, number) })
	} else {
		st.outsideBackLinks[r.Key()] = &outsideBackLink{r, slices.Clone(in)}
	}
}

func (st *stats) alsoIn(outside dn.Key) []int32 {
	if known := st.outsideBackLinks[outside]; known != nil {
		return known.alsoIn
	}
	return nil
}

// peopleAt returns the people whose DNs have that key.
func (st *stats) peopleAt(at dn.Key) []*membership.Person {
	number, known := st.read.names.knownKey(membership.MatchKey(at))
	if !known {
		return nil
	}
	return appendNumbered(nil, st.people, st.holders.row(int32(number)))
}

// groupsByMemberOf returns the groups that a member_of value puts its entry in, in the
// sources that accept selects.
func (st *stats) groupsByMemberOf(r membership.Reference, accept func(*membership.Source) bool) (groups []*membership.Group) {
	for _, g := range st.groupsNamed(r) {
		if g.Source.IsMemberOfValue(r) && accept(g.Source) {
			groups = append(groups, g)
		}
	}
	return groups
}

// readGroupsAgain scans for more attributes of a source's groups. It visits each group
// that is in the index once, and sets the scan's purpose itself.
func (st *stats) readGroupsAgain(ctx context.Context, s *membership.Source, scan live.Scan, visit func(*membership.Group, *ldap.Entry)) error {
	done := set.Set[*membership.Group]{}
	scan.Purpose = "the links of all groups"
	return st.scan(ctx, scan, func(e *ldap.Entry) {
		for _, g := range st.byKey()[membership.MatchKey(st.rules.Matching.Key(e.DN))] {
			if g.Source == s && g.DN == e.DN && done.Add(g) {
				visit(g, e)
			}
		}
	})
}

func addToSample(sample *status.Sample, example func() string) {
	if sample.Count++; len(sample.Examples) < maxExamples {
		sample.Examples = append(sample.Examples, example())
	}
}

// seenAttributes holds the names of the attributes that had a value, as the server writes them.
type seenAttributes set.Set[string]

func (s seenAttributes) note(e *ldap.Entry) {
	for _, attribute := range e.Attributes {
		if len(attribute.Values) > 0 {
			s[attribute.Name] = struct{}{}
		}
	}
}

func (s seenAttributes) has(attribute mapping.Attribute) bool {
	for name := range s {
		if attribute.Includes(mapping.Attribute(name)) {
			return true
		}
	}
	return false
}
