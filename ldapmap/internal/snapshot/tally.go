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

// tally is what a loader notices on its way and a snapshot doesn't keep.
type tally struct {
	peopleEntries int
	peopleSeen    seenAttributes
	withoutID     status.Sample
	ended         map[directory.Restriction]*status.Sample // without their times
	skipped       []skippedMember
	// lists has each member attribute with values, and one of these that names a member, or "".
	lists map[groupLink]string
	// outsideUpLinks are the values of member_of that lie outside every base.
	outsideUpLinks map[dn.Key]*outsideUpLink
	sources        map[*membership.Source]*sourceTally
}

// skippedMember is a member value that names no person or group.
type skippedMember struct {
	membership.Reference
	group *membership.Group
	ended bool // it does name an account
}

type outsideUpLink struct {
	membership.Reference
	// alsoIn has the numbers of the groups that everyone with this value is in.
	// A server whose memberOf is transitive has put them there.
	alsoIn []int32
}

type sourceTally struct {
	values     int // that were read as links
	links      int // that came of them, or of primary groups
	memberless int
	seen       seenAttributes
}

func newTally(r *membership.Rules) *tally {
	t := &tally{
		peopleSeen: seenAttributes{}, ended: map[directory.Restriction]*status.Sample{}, sources: map[*membership.Source]*sourceTally{},
		lists: map[groupLink]string{}, outsideUpLinks: map[dn.Key]*outsideUpLink{},
	}
	for _, s := range r.Sources {
		t.sources[s] = &sourceTally{seen: seenAttributes{}}
	}
	return t
}

func (t *tally) notePerson(e *ldap.Entry, hasID bool) {
	t.peopleEntries++
	t.peopleSeen.note(e)
	if !hasID {
		noteIn(&t.withoutID, func() string { return e.DN })
	}
}

func (t *tally) noteEnded(p *membership.Person, now time.Time) {
	cause := p.Lifetime.Restriction(now)
	cause.Unix = 0
	if t.ended[cause] == nil {
		t.ended[cause] = &status.Sample{}
	}
	noteIn(t.ended[cause], func() string { return p.ID })
}

func (t *tally) noteSkipped(g *membership.Group, r membership.Reference, ended bool) {
	t.skipped = append(t.skipped, skippedMember{r, g, ended})
}

// noteOutside notes that members of some groups name one outside every base as well.
func (t *tally) noteOutside(r membership.Reference, in []int32) {
	if known := t.outsideUpLinks[r.Key()]; known != nil {
		known.alsoIn = slices.DeleteFunc(known.alsoIn, func(number int32) bool { return !slices.Contains(in, number) })
	} else {
		t.outsideUpLinks[r.Key()] = &outsideUpLink{r, slices.Clone(in)}
	}
}

func (t *tally) alsoIn(outside dn.Key) []int32 {
	if known := t.outsideUpLinks[outside]; known != nil {
		return known.alsoIn
	}
	return nil
}

func (t *tally) noteMemberOf(references []membership.Reference) {
	for _, r := range references {
		for s, counts := range t.sources {
			if s.Follows(r) {
				counts.values++
			}
		}
	}
}

func noteIn(sample *status.Sample, example func() string) {
	if sample.Count++; len(sample.Examples) < maxExamples {
		sample.Examples = append(sample.Examples, example())
	}
}

// seenAttributes holds the names of the attributes that had a value, as the server spells them.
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
