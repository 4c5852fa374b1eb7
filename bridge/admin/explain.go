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

// question is the form that asks for an explanation.
type question struct {
	User, Group, Client string
	ClientNames         []string
}

// explanation is what the page of that name shows. Answer is nil unless the directory was asked.
type explanation struct {
	Form    question
	Problem string
	Answer  *status.Explanation
	Member  bool // of the group that was asked about
	Hidden  bool // that group, from the chosen client
	Closed  bool // the call about that one group, to the chosen client
	Groups  []groupRow
	Preview string // the JSON that the chosen client would get
}

type groupRow struct {
	directory.Membership
	Hidden bool // from the chosen client
}

var errBusy = errors.New("too many explanations are under way; try again in a moment")

func (c *console) blankQuestion() question {
	var q question
	for _, client := range c.Clients {
		q.ClientNames = append(q.ClientNames, client.Name)
	}
	return q
}

func (c *console) showExplanation(w http.ResponseWriter, r *http.Request) {
	page, query := explanation{Form: c.blankQuestion()}, r.URL.Query()
	page.Form.User = strings.TrimSpace(query.Get("user"))
	page.Form.Group = strings.TrimSpace(query.Get("group"))
	page.Form.Client = query.Get("client")
	if page.Form.User == "" {
		c.render(w, http.StatusOK, explainPage, page)
		return
	}

	code := http.StatusBadRequest
	asked, err := c.parse(page.Form)
	if err == nil {
		c.Log.Info("explaining a user in the console", "user", page.Form.User, "address", r.RemoteAddr)
		code, err = http.StatusOK, c.answer(r.Context(), asked, &page)
		if err != nil {
			code = http.StatusServiceUnavailable
		}
	}
	if err != nil {
		page.Problem = err.Error()
	}
	c.render(w, code, explainPage, page)
}

// lookup is a question that has been understood.
type lookup struct {
	who     directory.UserRef
	groupID string         // may be empty
	client  *bridge.Client // may be nil
}

func (l lookup) hides(groupID string) bool { return l.client != nil && !l.client.Sees(groupID) }

// parse reads the ids as they would be read in a request from the chosen client.
func (c *console) parse(q question) (asked lookup, err error) {
	underscores := false
	if q.Client != "" {
		i := slices.Index(q.ClientNames, q.Client)
		if i < 0 {
			return asked, fmt.Errorf("there is no client named %.100q", q.Client)
		}
		asked.client = &c.Clients[i]
		underscores = asked.client.Dialect == bridge.DialectSURFconext
	}
	if asked.who, err = c.userRef(q.User, underscores); err != nil || q.Group == "" {
		return asked, err
	}
	asked.groupID, err = c.groupID(q.Group)
	return asked, err
}

// answer fills in the page. After a failure it has the searches that were made, and nothing that looks like an answer.
func (c *console) answer(ctx context.Context, asked lookup, page *explanation) error {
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
