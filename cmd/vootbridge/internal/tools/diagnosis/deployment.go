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

// Deployment names a deployed gateway, and the client to call it as.
type Deployment struct {
	URL    *url.URL // as the client is given it, with any base path
	Client bridge.Client
	User   string
	Token  setting.Secret // for a client without Basic credentials
	Roots  *x509.CertPool // nil: the system's
	// InsecurePlaintext allows credentials over http:// to another machine.
	InsecurePlaintext bool
}

// CheckDeployment makes each call that the client would make, and checks the replies as the client would.
func CheckDeployment(ctx context.Context, file *app.Config, deployment Deployment) (Checkup, error) {
	return checkDeployment(ctx, file, deployment, &http.Transport{
		Proxy:           http.ProxyFromEnvironment,
		TLSClientConfig: &tls.Config{RootCAs: deployment.Roots, MinVersion: tls.VersionTLS12},
		// A client that calls at each login may well connect anew, and that counts toward its 2 s.
		DisableKeepAlives: true,
	})
}

// deploymentCheck is one run of [CheckDeployment].
type deploymentCheck struct {
	Deployment
	file *app.Config
	// transport is used without an http.Client, so no redirect is followed.
	transport http.RoundTripper
	checkup   Checkup
}

func checkDeployment(ctx context.Context, file *app.Config, deployment Deployment, transport http.RoundTripper) (Checkup, error) {
	c := deploymentCheck{Deployment: deployment, file: file, transport: transport}
	if c.Client.Dialect == bridge.DialectSURFconext && c.User != "@me" {
		c.User = strings.ReplaceAll(c.User, "@", "_")
	}
	c.add(checkClients(bridge.Clients{c.Client})...)
	if c.connect(ctx) {
		c.callRoutes(ctx)
	}
	return c.checkup, ctx.Err()
}

func (c *deploymentCheck) add(findings ...Finding) { c.checkup.add(AreaCalls, findings...) }

// connect calls without credentials, to learn whether it is safe and useful to send them.
func (c *deploymentCheck) connect(ctx context.Context) bool {
	plain := c.URL.Scheme == "http" && !setting.IsLoopback(c.URL.Hostname())
	if plain && !c.InsecurePlaintext {
		c.add(newFinding(Fault, "tls", "%s has no TLS, so no credentials were sent", c.URL).
			withAdvice("Use https://. On a network that you trust, add --insecure-plaintext."))
		return false
	}
	reply := c.get(ctx, false, "groups", c.User)
	if basePath := c.file.Server.BasePath; reply.status == http.StatusNotFound && strings.Trim(c.URL.Path, "/") == "" && basePath != "" {
		c.URL = c.URL.JoinPath(basePath)
		c.add(newFinding(Warning, "base_path", "The gateway answers under server.base_path, which the URL lacks").withAdvice("Give the client " + c.URL.String()))
		reply = c.get(ctx, false, "groups", c.User)
	}
	if reply.err != nil {
		c.add(reply.failure())
		return false
	}
	switch {
	case reply.tls != nil:
		c.add(checkExpiry("The gateway's certificate", reply.tls.PeerCertificates[0].NotAfter, time.Now()))
	case plain:
		c.add(newFinding(Warning, "tls", "%s has no TLS", c.URL).withAdvice("Give clients an https:// address: set server.tls, or put a reverse proxy in front."))
	}
	switch reply.status {
	case http.StatusUnauthorized:
		c.add(newFinding(Fine, "sign_in", "A call without credentials is refused"))
	case http.StatusOK:
		c.add(newFinding(Fault, "sign_in", "GET %s answers a caller without credentials", reply.path).
			withAdvice("The gateway never does that. Check the URL, and that no proxy in front adds credentials or caches replies."))
		return false
	default:
		c.add(c.refusal(reply))
		return false
	}
	return true
}

func (c *deploymentCheck) callRoutes(ctx context.Context) {
	reply := c.get(ctx, true, "groups", c.User)
	if !c.expect(reply, groupsShape, "the user's groups") {
		return
	}
	groups := bridge.EntryIDs(reply.body)
	if len(groups) == 0 {
		c.add(newFinding(Warning, "no_groups", "The client sees no groups of %s, so the calls about one group were not made", c.User).
			withAdvice("Try a user who is in a group. " + explainAdvice(c.User)))
	} else {
		c.callGroupRoutes(ctx, groups)
	}
	c.callMissingGroups(ctx)

	voot2 := []string{"user", c.User, "groups"}
	if c.User == "@me" {
		voot2 = []string{"me", "groups"}
	}
	c.expect(c.get(ctx, true, voot2...), voot2Shape, "the user's groups in VOOT 2")
}

func (c *deploymentCheck) callGroupRoutes(ctx context.Context, groups []string) {
	localID := idParser{organization: c.file.Organization}.groupOrNone
	if extra := slices.DeleteFunc(slices.Clone(groups), func(id string) bool {
		return c.Client.Sees(localID(id)) && (localID(id) != id) == (c.Client.IDs == bridge.URNIDs)
	}); len(extra) > 0 {
		c.add(newFinding(Fault, "release", "The client gets %s that this config's groups and ids would not give it", Count(len(extra), "group id")).
			withDetails(extra...).withAdvice(otherConfigAdvice))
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

// callMissingGroups asks about groups that don't exist. Any refusal but the
// expected one means that the client's real calls about a group fail too.
func (c *deploymentCheck) callMissingGroups(ctx context.Context) {
	madeUp, codes := "no-such-group-"+strings.ToLower(rand.Text()[:8]), []string{"not_a_member"}
	if !c.Client.AsksAbout(madeUp) {
		codes = append(codes, "invalid_request")
	}
	c.expectRefusal(c.get(ctx, true, "groups", c.User, madeUp), "A group that the user is not in", codes...)
	if c.Client.Dialect == bridge.DialectSURFconext {
		// The gateway takes the trailing slash for part of the user's id.
		c.expectRefusal(c.get(ctx, true, "groups", c.User, ""), "A group with an empty id", "not_a_member", "invalid_user", "invalid_request")
	}
}

func (c *deploymentCheck) expectOneGroup(reply reply, id string) {
	if !c.expect(reply, groupsShape, "one group") {
		return
	}
	if got := bridge.EntryIDs(reply.body); len(got) != 1 || directory.Compare(got[0], id) != 0 {
		c.add(newFinding(Fault, "shape", "GET %s does not answer with just that group", reply.path).withAdvice(proxyAdvice))
	}
}

// expectClosed checks a call about one of the user's groups that the client's one_group doesn't allow.
func (c *deploymentCheck) expectClosed(reply reply) {
	switch {
	case reply.code() == "invalid_request":
		c.add(newFinding(Fine, "one_group", "GET %s is refused, as one_group says", reply.path))
	case reply.status == http.StatusOK:
		c.add(newFinding(Fault, "one_group", "GET %s is answered, which this config's one_group would not allow", reply.path).withAdvice(otherConfigAdvice))
	default:
		c.add(c.refusal(reply))
	}
}

// expect checks a call that should succeed, and reports whether its body can be used.
func (c *deploymentCheck) expect(reply reply, want shape, what string) bool {
	if reply.status != http.StatusOK {
		c.add(c.refusal(reply))
		return false
	}
	var body any
	if !reply.isJSON() || json.Unmarshal(reply.body, &body) != nil {
		c.add(newFinding(Fault, "shape", "GET %s does not answer in JSON (Content-Type: %s)", reply.path, reply.header.Get("Content-Type")).withAdvice(proxyAdvice))
		return false
	}
	if err := want("$", body); err != nil {
		c.add(newFinding(Fault, "shape", "GET %s answers in a shape that a %s client cannot read: %v", reply.path, c.Client.Dialect, err).
			withAdvice("Check this client's dialect in the gateway's config. " + otherConfigAdvice))
		return false
	}
	c.add(reply.checkTime(what))
	if reply.header.Get("X-Vootbridge-Stale") != "" {
		c.add(newFinding(Warning, "stale", "That answer is %s s old, since the gateway has no healthy directory server", reply.header.Get("Age")).
			withAdvice("Run vootbridge check on the gateway's machine."))
	}
	return true
}

// expectRefusal matters most of all: SURFconext takes a 200 with any entry as proof of membership.
func (c *deploymentCheck) expectRefusal(reply reply, what string, codes ...string) {
	switch {
	case slices.Contains(codes, reply.code()) && reply.status/100 == 4:
		c.add(newFinding(Fine, "non_member", "%s is refused", what))
	case reply.status == http.StatusOK:
		c.add(newFinding(Fault, "non_member", "GET %s answers 200 for a group that doesn't exist, which a client may take for membership", reply.path).withAdvice(proxyAdvice))
	default:
		c.add(c.refusal(reply))
	}
}
