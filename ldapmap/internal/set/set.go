package set

type Set[T comparable] map[T]struct{}

func (s Set[T]) Has(item T) bool {
	_, ok := s[item]
	return ok
}

// Add reports whether the item is new.
func (s Set[T]) Add(item T) bool {
	size := len(s)
	s[item] = struct{}{}
	return len(s) > size
}

// Admit adds the items, and returns those that are new, in the same slice.
func (s Set[T]) Admit(items []T) []T {
	fresh := items[:0]
	for _, item := range items {
		if s.Add(item) {
			fresh = append(fresh, item)
		}
	}
	return fresh
}
