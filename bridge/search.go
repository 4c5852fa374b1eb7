package bridge

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
)

// searchPattern is the route with which Grouper's VOOT connector searches for groups.
const searchPattern = "/groups"

// readSearch sets the text that the exchange searches for. A query that can't be read is refused, since without its text it would find all.
func (x *exchange) readSearch() error {
	query, err := url.ParseQuery(x.request.URL.RawQuery)
	text := query.Get("search")
	if err := cmp.Or(err, directory.CheckID(text)); err != nil {
		return malformedSearch.because("the query is malformed: " + err.Error())
	}
	x.search = text
	return nil
}

func (b *Bridge) searchGroups(x *exchange) error {
	if !x.caller.Search {
		return searchNotAllowed.because("the client has search: false")
	}
	published, err := b.directory.Groups()
	if err != nil {
		return fmt.Errorf("searching the groups: %w", err)
	}
	uses(x, published)
	text := x.search
	if id, ours := urn.Group(b.organization, text); ours {
		text = id
	}
	asked, found := parsePaging(x.request.URL.RawQuery), slices.Concat(published.Value...)
	b.load.compute(len(found), func() { found = sortFound(x.caller.rules.matching(found, text), asked.sortBy) })

	part := paginate(found, asked)
	x.body = openEnvelope(x.body, part)
	sendLong(b, x, part.entries, x.caller.encoder.appendFound, closeEnvelope, sentGroups, func(g **directory.Group) string { return (*g).ID })
	return nil
}

// matching keeps the groups that the client may see, and whose id or title holds the text in any letter case.
func (r release) matching(groups []*directory.Group, text string) []*directory.Group {
	text = directory.Fold(text)
	return slices.DeleteFunc(groups, func(g *directory.Group) bool { return !g.Holds(text) || !r.groups.Match(g.ID) })
}

// sortFound puts groups from any directories in the order that was asked for. Ties go by id.
func sortFound(groups []*directory.Group, sortBy string) []*directory.Group {
	slices.SortFunc(groups, func(a, b *directory.Group) int { return directory.Compare(a.ID, b.ID) })
	if key := groupKey(sortBy); key != nil {
		return directory.SortedBy(groups, func(g **directory.Group) string { return key(*g) })
	}
	return groups
}
