// Package set provides a generic set.
package set

// Set is a set of comparable items. A nil Set is empty, and cannot be added to.
type Set[T comparable] map[T]struct{}

// Has reports whether the item is in the set.
func (s Set[T]) Has(item T) bool {
	_, ok := s[item]
	return ok
}

// Add adds the item, and reports whether it is new.
func (s Set[T]) Add(item T) bool {
	size := len(s)
	s[item] = struct{}{}
	return len(s) > size
}

// AddAll adds the items and returns those that are new. The result overwrites items.
func (s Set[T]) AddAll(items []T) []T {
	added := items[:0]
	for _, item := range items {
		if s.Add(item) {
			added = append(added, item)
		}
	}
	return added
}
