package admin

import (
	"net/http"
	"slices"
	"strings"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// changesView is what the list of changes shows.
type changesView struct {
	status.Changes
	Search string
	Pager  pager
	// Gaps say why changes may be missing, or late.
	Gaps []string
}

func (c *console) showChanges(w http.ResponseWriter, r *http.Request) {
	page := changesView{Changes: c.Cache.Changes(), Search: strings.TrimSpace(r.URL.Query().Get("search"))}
	text := directory.Fold(page.Search)
	holds := func(field string) bool { return strings.Contains(directory.Fold(field), text) }
	page.Latest, page.Pager = pageOf(r, slices.DeleteFunc(page.Latest, func(change status.Change) bool {
		return !holds(change.PersonID) && !holds(change.PersonName) && !holds(change.GroupID)
	}))
	if !page.MissedAt.IsZero() && !page.MissedAt.Before(page.Since) {
		page.Gaps = append(page.Gaps, "Changes around "+page.MissedAt.Format("2006-01-02 15:04:05 MST")+
			" are missing: over 10,000 came at once, or there was no snapshot to compare with.")
	}
	for _, dir := range c.Status(r.Context()).Directories {
		switch s := dir.Snapshot; {
		case s == nil || s.ReadAt.IsZero():
			page.Gaps = append(page.Gaps, labelled(dir, "There is no snapshot, so no changes are seen."))
		case !s.Following:
			page.Gaps = append(page.Gaps, labelled(dir, "The gateway isn't following the directory, so a change is listed only after the next whole read."))
		}
	}
	c.render(w, r, http.StatusOK, changesPage, page)
}
