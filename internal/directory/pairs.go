package directory

import (
	"iter"
	"slices"
)

// Pairs walks two sequences that are sorted by id, and yields the items that
// share an id together. An item that one side lacks is nil there. The pointers
// hold only until the next pair.
func Pairs[T any](left, right iter.Seq[T], id func(*T) string) iter.Seq2[*T, *T] {
	return func(yield func(*T, *T) bool) {
		nextLeft, stopLeft := iter.Pull(left)
		defer stopLeft()
		nextRight, stopRight := iter.Pull(right)
		defer stopRight()

		l, hasLeft := nextLeft()
		r, hasRight := nextRight()
		for hasLeft || hasRight {
			a, b := &l, &r
			switch {
			case !hasRight:
				b = nil
			case !hasLeft:
				a = nil
			default:
				if order := Compare(id(a), id(b)); order < 0 {
					b = nil
				} else if order > 0 {
					a = nil
				}
			}
			if !yield(a, b) {
				return
			}
			if a != nil {
				l, hasLeft = nextLeft()
			}
			if b != nil {
				r, hasRight = nextRight()
			}
		}
	}
}

// PairMemberships is [Pairs] for two profiles' groups.
func PairMemberships(left, right []Membership) iter.Seq2[*Membership, *Membership] {
	return Pairs(slices.Values(left), slices.Values(right), func(m *Membership) string { return m.ID })
}
