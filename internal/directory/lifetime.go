package directory

import (
	"fmt"
	"math"
	"time"
)

// Lifetime is the time in which an account counts as a person. The zero
// Lifetime is always. Answers carry it, so that they can be judged when they are used.
type Lifetime struct {
	Start Restriction `json:"start,omitzero"`
	End   Restriction `json:"end,omitzero"`
}

// Includes reports whether the account counts at that time.
func (l *Lifetime) Includes(now time.Time) bool { return !l.IsOver(now) && !l.isAhead(now) }

// IsOver reports whether the account has ended, and so will not count later either.
func (l *Lifetime) IsOver(now time.Time) bool { return l.End.Kind != "" && now.Unix() >= l.End.Unix }

func (l *Lifetime) isAhead(now time.Time) bool {
	return l.Start.Kind != "" && now.Unix() < l.Start.Unix
}

// NextChange returns the Unix time at which the account next starts or ends, or [math.MaxInt64].
func (l *Lifetime) NextChange(now time.Time) int64 {
	switch {
	case l.IsOver(now):
		return math.MaxInt64
	case l.isAhead(now):
		return l.Start.Unix
	case l.End.Kind != "":
		return l.End.Unix
	default:
		return math.MaxInt64
	}
}

// Restriction returns what keeps the account from counting at that time, or the zero Restriction.
func (l *Lifetime) Restriction(now time.Time) Restriction {
	switch {
	case l.IsOver(now):
		return l.End
	case l.isAhead(now):
		return l.Start
	default:
		return Restriction{}
	}
}

// Restriction is what an attribute says against an account.
type Restriction struct {
	Kind      RestrictionKind `json:"kind"`
	Attribute string          `json:"attribute"`
	// Unix is when the account starts or expires, in seconds. It is 0 for the other kinds, which always hold.
	Unix int64 `json:"unix,omitempty"`
}

// RestrictionKind is the way in which an account is kept from counting.
type RestrictionKind string

// The kinds of restriction.
const (
	NotStarted RestrictionKind = "not started"
	Expired    RestrictionKind = "expired"
	Disabled   RestrictionKind = "disabled"
	// Unreadable is for an attribute that is hidden or malformed, and so may hide an end.
	Unreadable RestrictionKind = "unreadable"
)

// String says why the account does not count, and names the attribute.
func (r Restriction) String() string {
	when := time.Unix(r.Unix, 0).UTC().Format("2006-01-02 at 15:04:05 UTC")
	switch r.Kind {
	case NotStarted:
		return fmt.Sprintf("the account starts on %s (%s)", when, r.Attribute)
	case Expired:
		return fmt.Sprintf("the account expired on %s (%s)", when, r.Attribute)
	case Disabled:
		return fmt.Sprintf("the account is disabled (%s)", r.Attribute)
	case Unreadable:
		return fmt.Sprintf("the account may have ended: its %s cannot be read", r.Attribute)
	default:
		return ""
	}
}
