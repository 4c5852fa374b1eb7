package admin

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"slices"

	"vootbridge/bridge"
	"vootbridge/internal/directory"
	"vootbridge/internal/escape"
)

// clientView is what one client would really get, which the cache or the snapshot may decide.
type clientView struct {
	bridge.Client
	Calls []previewedCall
	// Closed says that its one_group refuses the call about the group, so that it goes by the user's whole list.
	Closed bool
	// TokenServerFails is only set for a client that needs it.
	TokenServerFails bool
	// Mismatch is nil unless the directory now says otherwise.
	Mismatch *mismatch
}

type previewedCall struct {
	bridge.Call
	bridge.Preview
}

// A mismatch is how the reply from the directory's word would differ.
type mismatch struct {
	Status         int
	Extra, Lacking []string // the group ids in the real reply alone, and the reverse
}

func (c *console) preview(ctx context.Context, call bridge.Call) *clientView {
	view := &clientView{Client: call.Client, Closed: call.Group != "" && !call.Client.AsksAbout(call.Group)}
	view.Calls = []previewedCall{{call, c.Previewer.Preview(ctx, call)}}
	if call.Group = ""; view.Closed {
		view.Calls = append(view.Calls, previewedCall{call, c.Previewer.Preview(ctx, call)})
	}
	if call.Client.Basic == nil {
		tokens := c.Status(ctx).TokenServer
		view.TokenServerFails = tokens != nil && tokens.LastError != ""
	}
	return view
}

// compare holds the call that the client goes by to the directory's word.
func (c *console) compare(ctx context.Context, view *clientView, live directory.Profile) {
	served := view.Calls[len(view.Calls)-1]
	due := c.Previewer.PreviewWith(ctx, served.Call, live)
	if bytes.Equal(served.Body, due.Body) || served.Status == http.StatusServiceUnavailable {
		return // no purge helps with a 503
	}
	without := func(ids, others []string) []string {
		return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return slices.Contains(others, id) })
	}
	has, should := bridge.EntryIDs(served.Body), bridge.EntryIDs(due.Body)
	view.Mismatch = &mismatch{Status: due.Status, Extra: without(has, should), Lacking: without(should, has)}
}

// StatusText and Indented are for the template.
func (p previewedCall) StatusText() string { return http.StatusText(p.Status) }

func (p previewedCall) Indented() (string, error) {
	var indented bytes.Buffer
	err := json.Indent(&indented, p.Body, "", "  ")
	return string(escape.VisibleJSON(indented.Bytes())), err
}
