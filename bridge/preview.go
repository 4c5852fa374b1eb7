package bridge

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"vootbridge/bridge/authn"
	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
)

// A Call is a client's request for a user's groups, or for one of them if Group is not empty.
type Call struct {
	Client      Client
	User, Group string
}

// A Preview is the reply to a [Call] from a client that has signed in. It is made by the route itself.
type Preview struct {
	Path   string
	Status int
	Body   []byte
	Reason string           // of a refusal, as the audit log would have it
	Source directory.Source // empty if no answer from the directory was used
	// StaleSince, unless zero, is the time as of which the answer is that stands in for the directory.
	StaleSince time.Time
}

// EntryIDs returns the ids in a VOOT envelope. Any other body has none.
func EntryIDs(body []byte) (ids []string) {
	var envelope struct{ Entry []struct{ ID string } }
	_ = json.Unmarshal(body, &envelope)
	for _, entry := range envelope.Entry {
		ids = append(ids, entry.ID)
	}
	return ids
}

// Preview returns what the client would get at this moment. It leaves no audit line.
func (b *Bridge) Preview(ctx context.Context, call Call) Preview {
	var refusal error
	if b.recorder.audit.Stalled(time.Now()) {
		refusal = errAuditStalled
	}
	return call.preview(ctx, &Bridge{organization: b.organization, server: b.server, directory: b.directory}, refusal)
}

// PreviewWith returns what the client would get if the user had that profile.
func (b *Bridge) PreviewWith(ctx context.Context, call Call, profile directory.Profile) Preview {
	return call.PreviewWith(ctx, b.organization, b.server, profile)
}

// PreviewWith is [Bridge.PreviewWith] for the tools, which run no gateway.
func (c Call) PreviewWith(ctx context.Context, organization string, server Server, profile directory.Profile) Preview {
	return c.preview(ctx, &Bridge{organization: organization, server: server, directory: oneProfile{profile: profile}}, nil)
}

// preview runs the call's route, unless it is refused already.
func (c Call) preview(ctx context.Context, b *Bridge, err error) Preview {
	b.recorder = &recorder{log: slog.New(slog.DiscardHandler)}
	reply := &capture{header: http.Header{}}
	x := &exchange{
		request: (&http.Request{Method: http.MethodGet, URL: &url.URL{}}).WithContext(ctx), writer: reply, route: groupsRoute, began: time.Now(),
		caller: newCaller(c.Client, b.organization), user: c.User, group: c.Group,
	}
	if c.Client.Basic == nil {
		x.grant = authn.Grant{User: c.User}
	}
	if who, ours := urn.User(b.organization, c.User, true); ours && c.Client.Dialect == DialectSURFconext {
		x.user = strings.ReplaceAll(who.Text, "@", "_") // as it sends them
	}
	preview := Preview{Path: b.server.BasePath + "/groups/" + url.PathEscape(x.user)}
	if c.Group != "" {
		x.route, preview.Path = oneGroupRoute, preview.Path+"/"+url.PathEscape(c.Group)
	}
	if err == nil {
		err = x.route.answer(b, x)
	}
	if err != nil {
		b.refuse(x, problemOf(err))
		preview.Reason = err.Error()
	}
	preview.Status, preview.Body, preview.Source, preview.StaleSince = x.status, reply.body, x.source, x.staleSince
	return preview
}

// oneProfile is a [Directory] for the routes that need nothing but the user's profile.
type oneProfile struct {
	Directory
	profile directory.Profile
}

func (d oneProfile) Profile(context.Context, directory.UserRef, time.Time) (profileAnswer, error) {
	return profileAnswer{Value: d.profile, Origin: directory.Origin{Source: directory.FromDirectory}}, nil
}

// capture is a reply that goes nowhere.
type capture struct {
	header http.Header
	body   []byte
}

func (c *capture) Header() http.Header { return c.header }
func (c *capture) WriteHeader(int)     {}

func (c *capture) Write(part []byte) (int, error) {
	c.body = append(c.body, part...)
	return len(part), nil
}
