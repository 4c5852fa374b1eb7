package diagnosis

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"vootbridge/bridge"
	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
)

// Rehearsal names a deployed gateway, and the client to call it as.
type Rehearsal struct {
	URL    *url.URL // as the client is given it, with any base path
	Client bridge.Client
	User   string
	Token  setting.Secret // for a client without Basic credentials
	Roots  *x509.CertPool // nil: the system's
	// InsecurePlaintext allows credentials over http:// to another machine.
	InsecurePlaintext bool
}

// Rehearse makes each call that the client would make, and judges the replies as the client would.
func Rehearse(ctx context.Context, file *app.Config, rehearsal Rehearsal) (Checkup, error) {
	return rehearse(ctx, file, rehearsal, &http.Transport{
		Proxy:           http.ProxyFromEnvironment,
		TLSClientConfig: &tls.Config{RootCAs: rehearsal.Roots, MinVersion: tls.VersionTLS12},
		// A client that calls at each login may well connect anew, and that counts toward its 2 s.
		DisableKeepAlives: true,
	})
}

// caller is a rehearsal under way.
type caller struct {
	Rehearsal
	file *app.Config
	// transport is used without an http.Client, so no redirect is followed.
	transport http.RoundTripper
	checkup   Checkup
}

func rehearse(ctx context.Context, file *app.Config, rehearsal Rehearsal, transport http.RoundTripper) (Checkup, error) {
	c := caller{Rehearsal: rehearsal, file: file, transport: transport}
	if c.Client.Dialect == bridge.DialectSURFconext && c.User != "@me" {
		c.User = strings.ReplaceAll(c.User, "@", "_")
	}
	c.note(judgeClients(bridge.Clients{c.Client})...)
	if c.connect(ctx) {
		c.callRoutes(ctx)
	}
	return c.checkup, ctx.Err()
}

func (c *caller) note(findings ...Finding) { c.checkup.add(AreaCalls, findings...) }

// connect calls without credentials, to learn whether it is safe and useful to send them.
func (c *caller) connect(ctx context.Context) bool {
	plain := c.URL.Scheme == "http" && !setting.IsLoopback(c.URL.Hostname())
	if plain && !c.InsecurePlaintext {
		c.note(found(Fault, "tls", "%s has no TLS, so no credentials were sent", c.URL).
			advising("Use https://. On a network that you trust, add --insecure-plaintext."))
		return false
	}
	reply := c.get(ctx, false, "groups", c.User)
	if basePath := c.file.Server.BasePath; reply.status == http.StatusNotFound && strings.Trim(c.URL.Path, "/") == "" && basePath != "" {
		c.URL = c.URL.JoinPath(basePath)
		c.note(found(Warning, "base_path", "The gateway answers under server.base_path, which the URL lacks").advising("Give the client " + c.URL.String()))
		reply = c.get(ctx, false, "groups", c.User)
	}
	if reply.err != nil {
		c.note(reply.failure())
		return false
	}
	switch {
	case reply.tls != nil:
		c.note(judgeExpiry("The gateway's certificate", reply.tls.PeerCertificates[0].NotAfter, time.Now()))
	case plain:
		c.note(found(Warning, "tls", "%s has no TLS", c.URL).advising("Give clients an https:// address: set server.tls, or put a reverse proxy in front."))
	}
	switch reply.status {
	case http.StatusUnauthorized:
		c.note(found(Fine, "sign_in", "A call without credentials is refused"))
	case http.StatusOK:
		c.note(found(Fault, "sign_in", "GET %s answers a caller without credentials", reply.path).
			advising("The gateway never does that. Check the URL, and that no proxy in front adds credentials or caches replies."))
		return false
	default:
		c.note(c.refusal(reply))
		return false
	}
	return true
}

func (c *caller) callRoutes(ctx context.Context) {
	reply := c.get(ctx, true, "groups", c.User)
	if !c.expect(reply, groupsShape, "the user's groups") {
		return
	}
	groups := reply.ids()
	if len(groups) == 0 {
		c.note(found(Warning, "no_groups", "The client sees no groups of %s, so the calls about one group were not made", c.User).
			advising("Try a user who is in a group. " + explainAdvice(c.User)))
	} else {
		c.callGroupRoutes(ctx, groups)
	}
	c.expectRefusal(c.get(ctx, true, "groups", c.User, "no-such-group-"+strings.ToLower(rand.Text()[:8])), "A group that the user is not in")
	if c.Client.Dialect == bridge.DialectSURFconext {
		c.expectRefusal(c.get(ctx, true, "groups", c.User, ""), "A group with an empty id")
	}

	voot2 := []string{"user", c.User, "groups"}
	if c.User == "@me" {
		voot2 = []string{"me", "groups"}
	}
	c.expect(c.get(ctx, true, voot2...), voot2Shape, "the user's groups in VOOT 2")
}

func (c *caller) callGroupRoutes(ctx context.Context, groups []string) {
	localID := ids{organization: c.file.Organization}.groupOrNone
	if extra := slices.DeleteFunc(slices.Clone(groups), func(id string) bool {
		return c.Client.Sees(localID(id)) && (localID(id) != id) == (c.Client.IDs == bridge.URNIDs)
	}); len(extra) > 0 {
		c.note(found(Fault, "release", "The client gets %s that this config's groups and ids would not give it", Count(len(extra), "group id")).
			listing(extra...).advising(otherConfig))
	}
	if i := slices.IndexFunc(groups, func(id string) bool { return c.Client.AsksAbout(localID(id)) }); i >= 0 {
		c.expectOneGroup(c.get(ctx, true, "groups", c.User, groups[i]), groups[i])
	}
	if i := slices.IndexFunc(groups, func(id string) bool { return !c.Client.AsksAbout(localID(id)) }); i >= 0 {
		c.expectClosed(c.get(ctx, true, "groups", c.User, groups[i]))
	}
	if i := slices.IndexFunc(groups, func(id string) bool { return c.Client.ListsMembers(localID(id)) }); i >= 0 {
		want := membersShape
		if c.Client.Dialect == bridge.DialectSURFconext {
			want = surfconextMembersShape
		}
		c.expect(c.get(ctx, true, "people", c.User, groups[i]), want, "a member list")
	}
}

func (c *caller) expectOneGroup(reply reply, id string) {
	if !c.expect(reply, groupsShape, "one group") {
		return
	}
	if got := reply.ids(); len(got) != 1 || directory.Compare(got[0], id) != 0 {
		c.note(found(Fault, "shape", "GET %s does not answer with just that group", reply.path).advising(proxyMeddles))
	}
}

// expectClosed judges a call about one of the user's groups that the client's one_group doesn't allow.
func (c *caller) expectClosed(reply reply) {
	switch {
	case reply.code() == "invalid_request":
		c.note(found(Fine, "one_group", "GET %s is refused, as one_group says", reply.path))
	case reply.status == http.StatusOK:
		c.note(found(Fault, "one_group", "GET %s is answered, which this config's one_group would not allow", reply.path).advising(otherConfig))
	default:
		c.note(c.refusal(reply))
	}
}

// expect judges a call that should succeed, and reports whether its body can be used.
func (c *caller) expect(reply reply, want shape, what string) bool {
	if reply.status != http.StatusOK {
		c.note(c.refusal(reply))
		return false
	}
	var body any
	if !reply.isJSON() || json.Unmarshal(reply.body, &body) != nil {
		c.note(found(Fault, "shape", "GET %s does not answer in JSON (Content-Type: %s)", reply.path, reply.header.Get("Content-Type")).advising(proxyMeddles))
		return false
	}
	if err := want("$", body); err != nil {
		c.note(found(Fault, "shape", "GET %s answers in a shape that a %s client cannot read: %v", reply.path, c.Client.Dialect, err).
			advising("Check this client's dialect in the gateway's config. " + otherConfig))
		return false
	}
	c.note(reply.judgeTime(what))
	if reply.header.Get("X-Vootbridge-Stale") != "" {
		c.note(found(Warning, "stale", "That answer is %s s old, since the gateway cannot reach its directory", reply.header.Get("Age")).
			advising("Run vootbridge check on the gateway's machine."))
	}
	return true
}

// expectRefusal matters most of all: SURFconext takes a 200 with any entry as proof of membership.
func (c *caller) expectRefusal(reply reply, what string) {
	switch {
	case slices.Contains([]string{"not_a_member", "invalid_user", "invalid_request"}, reply.code()) && reply.status/100 == 4:
		c.note(found(Fine, "non_member", "%s is refused", what))
	case reply.status == http.StatusOK:
		c.note(found(Fault, "non_member", "GET %s answers 200 for a group that doesn't exist, which a client may take for membership", reply.path).advising(proxyMeddles))
	default:
		c.note(c.refusal(reply))
	}
}
