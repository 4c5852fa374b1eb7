package bridge

import (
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

// sortGroups returns the groups, which are sorted by id, in the order that was asked for.
func sortGroups(groups []directory.Membership, sortBy string) []directory.Membership {
	switch key := groupKey(sortBy); {
	case key != nil:
		return directory.SortedBy(groups, func(g *directory.Membership) string { return key(g.Group) })
	case sortBy == "voot_membership_role":
		return directory.SortedBy(groups, func(g *directory.Membership) string { return g.Role.String() })
	default:
		return groups
	}
}

// groupKey returns the field of a group to sort by, or nil.
func groupKey(sortBy string) func(*directory.Group) string {
	switch sortBy {
	case "title", "displayname":
		return func(g *directory.Group) string { return g.Title }
	case "description":
		return func(g *directory.Group) string { return g.Description }
	default:
		return nil
	}
}

// memberOrder goes by family name only if names are released, since the order would give them away.
func memberOrder(sortBy string, namesReleased bool) directory.MemberOrder {
	switch {
	case sortBy == "displayname":
		return directory.ByDisplayName
	case sortBy == "voot_membership_role":
		return directory.ByRole
	case namesReleased && (sortBy == "familyname" || sortBy == "name.familyname"):
		return directory.ByFamilyName
	default:
		return directory.ByID
	}
}

// page is a part of a list.
type page[T any] struct {
	entries      []T
	start, total int
}

// paginate returns the page of a list in ascending order, which it leaves as it is. The cost is the page's, and not the list's.
func paginate[T any](sorted []T, asked paging) page[T] {
	total := len(sorted)
	from := min(asked.start, total)
	to := from + min(asked.count, total-from)
	entries := sorted[from:to]
	if asked.descending {
		entries = slices.Clone(sorted[total-to : total-from])
		slices.Reverse(entries)
	}
	return page[T]{entries: entries, start: asked.start, total: total}
}
