package membership

import (
	"log/slog"
	"sync"
	"time"

	"vootbridge/internal/metrics"
	"vootbridge/ldapmap/internal/set"
)

// The kinds of withheld id, as the metric's label has them.
const (
	kindPerson = "person"
	kindGroup  = "group"
)

// The same untidy entry is met by request after request. It is counted every
// time, but logged once in a period, and only so many are.
const (
	quietPeriod       = 10 * time.Minute
	maxLinesPerPeriod = 200 // of each message
	maxNamesPerLine   = 5
)

// Untidy logs and counts what answers leave out. It is safe for concurrent use.
type Untidy struct {
	log     *slog.Logger
	metrics *metrics.Set

	mu     sync.Mutex
	since  time.Time
	logged map[string]set.Set[string] // the subjects of each message, in this period
}

func NewUntidy(log *slog.Logger, m *metrics.Set) *Untidy { return &Untidy{log: log, metrics: m} }

// withheld notes an id that several entries share.
func (u *Untidy) withheld(kind, id string, names []string) {
	const message = "an id is withheld because several entries share it"
	u.metrics.WithheldIDs.WithLabelValues(kind).Inc()
	if u.isNews(message, kind+" "+id) {
		u.log.Warn(message, "kind", kind, "id", id, "entries", names[:min(len(names), maxNamesPerLine)])
	}
}

// ambiguous notes a request's spelling that fits several people.
func (u *Untidy) ambiguous(spelling string, names []string) {
	const message = "an ambiguous user id names nobody: it fits several people"
	u.metrics.WithheldIDs.WithLabelValues(kindPerson).Inc()
	if u.isNews(message, spelling) {
		u.log.Warn(message, "id", spelling, "entries", names[:min(len(names), maxNamesPerLine)])
	}
}

// Skipped notes a member value that names no person or group.
func (u *Untidy) Skipped(g *Group, value string) {
	const message = "a group has members that are skipped: deleted, ended, or outside the mapping"
	u.metrics.SkippedMembers.Inc()
	if u.isNews(message, g.DN) {
		u.log.Info(message, "group", g.DN, "example", value)
	}
}

// Unsearchable notes a group that a search for its id did not find.
func (u *Untidy) Unsearchable(g *Group) {
	const message = "a group is withheld because a search for its id does not find it; may the bind account search by that attribute?"
	u.metrics.WithheldIDs.WithLabelValues(kindGroup).Inc()
	if u.isNews(message, g.DN) {
		u.log.Warn(message, "id", g.ID, "group", g.DN, "attribute", g.Source.ID)
	}
}

func (u *Untidy) isNews(message, subject string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	if time.Since(u.since) >= quietPeriod {
		u.since, u.logged = time.Now(), map[string]set.Set[string]{}
	}
	if u.logged[message] == nil {
		u.logged[message] = set.Set[string]{}
	}
	return len(u.logged[message]) < maxLinesPerPeriod && u.logged[message].Add(subject)
}
