package admin

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"vootbridge/bridge"
	"vootbridge/internal/directory"
	"vootbridge/internal/escape"
	"vootbridge/internal/status"
)

// explainForm holds the fields of the form, as they were typed.
type explainForm struct {
	User, Group, Client string
	ClientNames         []string
}

// explainView is what the explain page shows. Answer is nil unless the directory was asked.
type explainView struct {
	Form    explainForm
	Problem string
	Answer  *status.Explanation
	Member  bool // the user is in the form's group
	Hidden  bool // the chosen client may not see that group
	Closed  bool // the chosen client's one_group refuses a call about that group
	Groups  []groupRow
	Preview string // the JSON that the chosen client would get
}

type groupRow struct {
	directory.Membership
	Hidden bool // from the chosen client
}

var errBusy = errors.New("too many explanations are under way; try again in a moment")

func (c *console) blankForm() explainForm {
	var form explainForm
	for _, client := range c.Clients {
		form.ClientNames = append(form.ClientNames, client.Name)
	}
	return form
}

func (c *console) showExplanation(w http.ResponseWriter, r *http.Request) {
	page, query := explainView{Form: c.blankForm()}, r.URL.Query()
	page.Form.User = strings.TrimSpace(query.Get("user"))
	page.Form.Group = strings.TrimSpace(query.Get("group"))
	page.Form.Client = query.Get("client")
	if page.Form.User == "" {
		c.render(w, http.StatusOK, explainPage, page)
		return
	}

	asked, err := c.parse(page.Form)
	if err != nil {
		page.Problem = err.Error()
		c.render(w, http.StatusBadRequest, explainPage, page)
		return
	}
	c.Log.Info("explaining a user in the console", "user", page.Form.User, "address", r.RemoteAddr)
	if err := c.fillExplanation(r.Context(), asked, &page); err != nil {
		page.Problem = err.Error()
		c.render(w, http.StatusServiceUnavailable, explainPage, page)
		return
	}
	c.render(w, http.StatusOK, explainPage, page)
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
	underscores := false
	if form.Client != "" {
		i := slices.Index(form.ClientNames, form.Client)
		if i < 0 {
			return asked, fmt.Errorf("there is no client named %.100q", form.Client)
		}
		asked.client = &c.Clients[i]
		underscores = asked.client.Dialect == bridge.DialectSURFconext
	}
	if asked.who, err = c.userRef(form.User, underscores); err != nil || form.Group == "" {
		return asked, err
	}
	asked.groupID, err = c.groupID(form.Group)
	return asked, err
}

// fillExplanation looks the user up. After a failure the page has only the searches that were made.
func (c *console) fillExplanation(ctx context.Context, asked explainRequest, page *explainView) error {
	select {
	case c.explaining <- struct{}{}:
		defer func() { <-c.explaining }()
	default:
		return errBusy
	}
	found, err := c.Explain(ctx, asked.who, asked.groupID)
	if err != nil {
		page.Answer = &status.Explanation{Searches: found.Searches}
		return fmt.Errorf("the directory gave no complete answer: %w", err)
	}

	page.Answer = &found
	_, page.Member = found.Profile.Find(asked.groupID)
	page.Hidden = asked.hides(asked.groupID)
	for _, group := range found.Profile.Groups {
		page.Groups = append(page.Groups, groupRow{Membership: group, Hidden: asked.hides(group.ID)})
	}
	if asked.client != nil {
		page.Closed = asked.groupID != "" && !asked.client.AsksAbout(asked.groupID)
		var indented bytes.Buffer
		if err := json.Indent(&indented, asked.client.Preview(c.Organization, found.Profile, asked.groupID), "", "  "); err != nil {
			return fmt.Errorf("showing the client's answer: %w", err)
		}
		page.Preview = string(escape.VisibleJSON(bytes.TrimSpace(indented.Bytes())))
	}
	return nil
}
