package bridge

import (
	"cmp"
	"iter"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"vootbridge/internal/directory"
)

// paging is the part and order of a list that a request asks for.
type paging struct {
	start, count int
	sortBy       string // in lower case
	descending   bool
}

// parsePaging never fails: as VOOT asks, a value that makes no sense counts as absent.
func parsePaging(rawQuery string) paging {
	asked := paging{count: math.MaxInt}
	if rawQuery == "" {
		return asked
	}
	query, _ := url.ParseQuery(rawQuery) // it keeps the pairs that it can read

	// Atoi gives 0 for what is no number, and MaxInt, which is past any end, for one that is too large.
	start, _ := strconv.Atoi(query.Get("startIndex"))
	asked.start = max(start, 0)
	if count, err := strconv.Atoi(query.Get("count")); err == nil && count >= 0 {
		asked.count = count
	}
	asked.sortBy = strings.ToLower(query.Get("sortBy"))
	asked.descending = strings.EqualFold(query.Get("sortOrder"), "descending")
	return asked
}

// sortKey returns the text by which an entry is ordered. Nil stands for the id.
type sortKey[T any] func(*T) string

func groupSortKey(sortBy string) sortKey[directory.Membership] {
	switch sortBy {
	case "title", "displayname":
		return func(g *directory.Membership) string { return g.Title }
	case "description":
		return func(g *directory.Membership) string { return g.Description }
	case "voot_membership_role":
		return func(g *directory.Membership) string { return g.Role.String() }
	default:
		return nil
	}
}

// memberSortKey orders by family name only if names are released, since the order would give them away.
func memberSortKey(sortBy string, namesReleased bool) sortKey[directory.Member] {
	switch {
	case sortBy == "displayname":
		return displayName
	case sortBy == "voot_membership_role":
		return func(m *directory.Member) string { return m.Role.String() }
	case namesReleased && (sortBy == "familyname" || sortBy == "name.familyname"):
		return func(m *directory.Member) string { return m.FamilyName }
	default:
		return nil
	}
}

// page is a part of a list.
type page[T any] struct {
	entries      []T
	start, total int
}

// paginate returns the page of a list that is sorted by id, less the entries at
// the ascending indexes in skip. It leaves the list as it is. In the order of
// ids, the cost is the page's and not the list's.
func paginate[T any](all []T, skip []int, asked paging, key sortKey[T]) page[T] {
	total := len(all) - len(skip)
	from := min(asked.start, total)
	to := from + min(asked.count, total-from)
	if asked.descending {
		from, to = total-to, total-from
	}

	entries := all[from:to]
	switch {
	case key != nil:
		entries = sortedPart(all, skip, key, from, to)
	case asked.descending || len(skip) > 0:
		entries = make([]T, 0, to-from)
		for i := range indexesLess(skip, from, to) {
			entries = append(entries, all[i])
		}
	}
	if asked.descending {
		slices.Reverse(entries)
	}
	return page[T]{entries: entries, start: asked.start, total: total}
}

// indexesLess yields the indexes of the entries that come from one place to another once those in skip are gone.
func indexesLess(skip []int, from, to int) iter.Seq[int] {
	return func(yield func(int) bool) {
		skipped := 0
		for place := from; place < to; place++ {
			for skipped < len(skip) && skip[skipped] <= place+skipped {
				skipped++
			}
			if !yield(place + skipped) {
				return
			}
		}
	}
}

// sortedPart returns a copy of the entries that come from one place to another in the key's order.
func sortedPart[T any](all []T, skip []int, key sortKey[T], from, to int) []T {
	type ranked struct {
		key   string
		index int // breaks ties by id
	}
	order := make([]ranked, 0, len(all))
	for i := range indexesLess(skip, 0, len(all)-len(skip)) {
		order = append(order, ranked{directory.Fold(key(&all[i])), i})
	}
	slices.SortFunc(order, func(a, b ranked) int {
		return cmp.Or(strings.Compare(a.key, b.key), cmp.Compare(a.index, b.index))
	})
	part := make([]T, to-from)
	for i, entry := range order[from:to] {
		part[i] = all[entry.index]
	}
	return part
}
