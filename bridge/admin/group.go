package admin

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// currentFor is the age up to which a snapshot is as good as a live lookup, as it is while the gateway is following.
const currentFor = 2 * time.Second

// groupView is what a group's page shows. Outline is nil if there is no such group, or with a Problem.
type groupView struct {
	ID, Root string
	Problem  string
	Nearest  Nearest

	Outline *directory.Outline
	directory.Origin
	IDs     []publishedID // its own, and then its aliases
	Members []listedMember
	Pager   pager
}

// publishedID is an id with the clients that get it. Their patterns apply to each id by itself.
type publishedID struct {
	ID             string
	SeenBy, Listed []string
}

type listedMember struct {
	directory.Member
	Direct bool
	Via    []directory.InnerGroup
}

func (c *console) showGroup(w http.ResponseWriter, r *http.Request) {
	page := groupView{ID: cmp.Or(r.PathValue("id"), r.URL.Query().Get("id")), Root: rootOf(r)}
	if page.ID == "" {
		redirect(w, page.Root+"groups")
		return
	}
	c.render(w, r, c.fillGroup(r, &page), groupPage, &page)
}

// fillGroup returns the page's status.
func (c *console) fillGroup(r *http.Request, page *groupView) int {
	id, err := c.groupID(page.ID)
	if err != nil {
		page.Problem = err.Error()
		return http.StatusBadRequest
	}
	c.Log.Info("listing a group's members in the console", "group", id, "address", r.RemoteAddr)
	switch page.Outline, page.Origin, err = c.outline(r.Context(), id); {
	case err != nil:
		page.Problem = err.Error()
		return http.StatusServiceUnavailable
	case page.Outline == nil:
		page.Nearest = c.nearestGroups(r.Context(), id)
		return http.StatusNotFound
	}

	for _, id := range append([]string{page.Outline.ID}, page.Outline.Aliases...) {
		published := publishedID{ID: id, SeenBy: c.Clients.Seeing(id)}
		for _, client := range c.Clients {
			if client.ListsMembers(id) {
				published.Listed = append(published.Listed, client.Name)
			}
		}
		page.IDs = append(page.IDs, published)
	}
	var members []directory.Member
	members, page.Pager = pageOf(r, page.Outline.Members)
	for _, m := range members {
		direct, via := page.Outline.Via(m)
		page.Members = append(page.Members, listedMember{m, direct, via})
	}
	return http.StatusOK
}

// outline takes the sources in the order that a request does: a current snapshot, the directory, an old snapshot.
func (c *console) outline(ctx context.Context, id string) (*directory.Outline, directory.Origin, error) {
	held, noSnapshot := c.Cache.Snapshots()
	var old *directory.Outline
	if noSnapshot == nil {
		// Only the directory can say why a group is missing from it.
		if old = held.Value.Outline(id); old != nil && time.Since(held.ReadAt) < currentFor {
			return old, held.Origin, nil
		}
	}
	err := errors.New("no directory server answers")
	if !slices.ContainsFunc(c.Status(ctx).Directories, func(d status.Directory) bool { return !d.HasHealthyServer() }) {
		var live *directory.Outline
		began := time.Now()
		if live, err = c.Live.Outline(ctx, id); err == nil {
			return live, directory.Origin{ReadAt: began, Source: directory.FromDirectory}, nil
		}
	}
	if noSnapshot != nil {
		return nil, directory.Origin{}, fmt.Errorf("the directory gave no complete answer: %w", err)
	}
	held.Stale = true
	return old, held.Origin, nil
}
