package admin

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"

	"vootbridge/bridge"
	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// explainForm holds the fields of the form, as they were typed.
type explainForm struct {
	User, Group string
	Client      clientField
}

// explainView is what the explain page shows. Answer is nil unless the directory was asked.
type explainView struct {
	Form    explainForm
	Problem string
	Answer  *status.Explanation
	Hidden  bool // the chosen client may not see the form's group
	Groups  []groupRow
	// People are whom the form's user may mean, and OtherGroups likewise, if they name nothing.
	People, OtherGroups Nearest
	Client              *clientView // nil unless one was chosen
}

type groupRow struct {
	directory.Membership
	Hidden bool // from the chosen client
}

func (c *console) blankForm() explainForm { return explainForm{Client: c.clientField("")} }

func (c *console) showExplanation(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	page := explainView{Form: explainForm{strings.TrimSpace(query.Get("user")), strings.TrimSpace(query.Get("group")), c.clientField(query.Get("client"))}}
	code := http.StatusOK
	if page.Form.User != "" {
		if asked, err := c.parse(page.Form); err != nil {
			page.Problem, code = err.Error(), http.StatusBadRequest
		} else {
			c.Log.Info("explaining a user in the console", "user", page.Form.User, "address", r.RemoteAddr)
			code = c.fillExplanation(r.Context(), asked, &page)
		}
	}
	c.render(w, r, code, explainPage, page)
}

// explainRequest is an [explainForm], parsed.
type explainRequest struct {
	who     directory.UserRef
	groupID string         // may be empty
	client  *bridge.Client // may be nil
}

func (r explainRequest) hides(groupID string) bool { return r.client != nil && !r.client.Sees(groupID) }

// parse reads the ids as they would be read in a request from the chosen client.
func (c *console) parse(form explainForm) (asked explainRequest, err error) {
	if asked.client, err = c.client(form.Client); err != nil {
		return asked, err
	}
	underscores := asked.client != nil && asked.client.Dialect == bridge.DialectSURFconext
	if asked.who, err = c.userRef(form.User, underscores); err != nil || form.Group == "" {
		return asked, err
	}
	asked.groupID, err = c.groupID(form.Group)
	return asked, err
}

// fillExplanation looks the user up, and returns the page's status. After a failure the page has
// only the searches that were made, and what the client would get.
func (c *console) fillExplanation(ctx context.Context, asked explainRequest, page *explainView) int {
	// Side by side, since in an outage each may wait for the directory.
	var previewing sync.WaitGroup
	if asked.client != nil {
		previewing.Go(func() {
			page.Client = c.preview(ctx, bridge.Call{Client: *asked.client, User: page.Form.User, Group: asked.groupID})
		})
	}
	found, err := c.Live.Explain(ctx, asked.who, asked.groupID)
	if previewing.Wait(); err != nil {
		page.Answer, page.Problem = &status.Explanation{Searches: found.Searches}, "The directory gave no complete answer: "+err.Error()
		page.People = nearestOf(c.Cache.People(), asked.who.Text)
		if slices.ContainsFunc(page.People.Choices, func(person Choice) bool { return asked.who.MayMean(person.ID) }) {
			page.People = Nearest{}
		}
		return http.StatusServiceUnavailable
	}

	page.Answer, page.Hidden = &found, asked.hides(asked.groupID)
	for _, group := range found.Profile.Groups {
		page.Groups = append(page.Groups, groupRow{Membership: group, Hidden: asked.hides(group.ID)})
	}
	switch {
	case found.Profile.IsNobody() && found.Profile.Ended.Kind == "":
		page.People = c.nearestPeople(ctx, asked.who.Text)
	case found.Standing == status.NoSuchGroup:
		page.OtherGroups = c.nearestGroups(ctx, asked.groupID)
	}
	if page.Client != nil {
		c.compare(ctx, page.Client, found.Profile)
	}
	return http.StatusOK
}
