package snapshot

import (
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// maxExamples is how many cases a sample keeps.
const maxExamples = 20

// stats is what a loader counts for the census. A snapshot doesn't keep it.
type stats struct {
	peopleEntries int
	peopleSeen    seenAttributes
	withoutID     status.Sample
	ended         map[directory.Restriction]*status.Sample // by cause, with its time zeroed
	skipped       []skippedMember
	// lists has each member attribute with values, and one of these that names a member, or "".
	lists map[groupLink]string
	// outsideBackLinks are the values of member_of that lie outside every base.
	outsideBackLinks map[dn.Key]*outsideBackLink
	sources          map[*membership.Source]*sourceStats
}

// skippedMember is a member value that names no person or group.
type skippedMember struct {
	membership.Reference
	group *membership.Group
	ended bool // it names an account, but one that has ended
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
	seen       seenAttributes
}

func newStats(r *membership.Rules) *stats {
	st := &stats{
		peopleSeen: seenAttributes{}, ended: map[directory.Restriction]*status.Sample{}, sources: map[*membership.Source]*sourceStats{},
		lists: map[groupLink]string{}, outsideBackLinks: map[dn.Key]*outsideBackLink{},
	}
	for _, s := range r.Sources {
		st.sources[s] = &sourceStats{seen: seenAttributes{}}
	}
	return st
}

func (st *stats) notePerson(e *ldap.Entry, hasID bool) {
	st.peopleEntries++
	st.peopleSeen.note(e)
	if !hasID {
		addToSample(&st.withoutID, func() string { return e.DN })
	}
}

func (st *stats) noteEnded(p *membership.Person, now time.Time) {
	cause := p.Lifetime.Restriction(now)
	cause.Unix = 0
	if st.ended[cause] == nil {
		st.ended[cause] = &status.Sample{}
	}
	addToSample(st.ended[cause], func() string { return p.ID })
}

func (st *stats) noteSkipped(g *membership.Group, r membership.Reference, ended bool) {
	st.skipped = append(st.skipped, skippedMember{r, g, ended})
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

func (st *stats) noteMemberOf(references []membership.Reference) {
	for _, r := range references {
		for s, counts := range st.sources {
			if s.IsMemberOfValue(r) {
				counts.values++
			}
		}
	}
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
		if strings.EqualFold(name, string(attribute)) {
			return true
		}
	}
	return false
}
