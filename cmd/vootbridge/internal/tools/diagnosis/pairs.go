package diagnosis

import (
	"iter"

	"vootbridge/internal/directory"
)

// pairs walks two sequences that are sorted by id, and yields the items that
// share an id together. An item that one side lacks is nil there. The pointers
// hold only until the next pair.
func pairs[T any](left, right iter.Seq[T], id func(*T) string) iter.Seq2[*T, *T] {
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
				if order := directory.Compare(id(a), id(b)); order < 0 {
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
