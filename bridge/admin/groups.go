package admin

import (
	"net/http"
	"slices"
	"strings"

	"vootbridge/internal/directory"
)

// groupsView is what the list of groups shows.
type groupsView struct {
	Search  string
	Client  clientField
	Problem string
	directory.Origin
	Groups  []listedGroup
	Pager   pager
	Nearest Nearest // if the search found none
}

type listedGroup struct {
	*directory.Group
	Size    int
	Clients []string
}

func (c *console) showGroups(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	page := groupsView{Search: strings.TrimSpace(query.Get("search")), Client: c.clientField(query.Get("client"))}
	client, err := c.client(page.Client)
	text := page.Search
	if err == nil && text != "" {
		text, err = c.groupID(text)
	}
	if err != nil {
		page.Problem = err.Error()
		c.render(w, r, http.StatusBadRequest, groupsPage, page)
		return
	}
	snapshots, err := c.Cache.Snapshots()
	if err != nil {
		page.Problem = err.Error()
		c.render(w, r, http.StatusServiceUnavailable, groupsPage, page)
		return
	}

	groups := slices.DeleteFunc(snapshots.Value.Groups(), func(g *directory.Group) bool { return client != nil && !client.Sees(g.ID) })
	folded := directory.Fold(text)
	found := slices.DeleteFunc(slices.Clone(groups), func(g *directory.Group) bool { return !g.Holds(folded) })
	if len(found) == 0 {
		page.Nearest = nearestAmong(groups, text)
	}
	found, page.Pager = pageOf(r, found)
	for _, g := range found {
		page.Groups = append(page.Groups, listedGroup{g, snapshots.Value.Size(g.ID), c.Clients.Seeing(g.ID)})
	}
	page.Origin = snapshots.Origin
	c.render(w, r, http.StatusOK, groupsPage, page)
}
