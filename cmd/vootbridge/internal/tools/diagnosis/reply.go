package diagnosis

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"time"

	"vootbridge/bridge"
)

const (
	// callTimeout is well past clientTimeout, so that a late answer can be told from none.
	callTimeout = 15 * time.Second
	// maxReply has room for a group of 200,000 with every person field.
	maxReply = 128 << 20

	otherConfigAdvice = "The gateway may run another config than this one: deploy it, reload, and read the gateway's log."
	proxyAdvice       = "Check that the URL leads to the gateway, and that a proxy in front passes paths, statuses and bodies on unchanged."
)

var errReplyTooLarge = errors.New("the reply is larger than the limit of 128 MiB")

// reply is the outcome of one call. Its status is 0 if err is set.
type reply struct {
	path   string
	err    error
	status int
	header http.Header
	body   []byte
	tls    *tls.ConnectionState
	took   time.Duration
}

func (c *deploymentCheck) get(ctx context.Context, signedIn bool, segments ...string) reply {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	path := ""
	for _, segment := range segments {
		path += "/" + url.PathEscape(segment)
	}
	if c.Client.Dialect == bridge.DialectSURFconext {
		path = strings.ReplaceAll(path, "%2F", "/") // as it sends them
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimRight(c.URL.String(), "/")+path, nil)
	if err != nil {
		return reply{path: path, err: err}
	}
	path = request.URL.EscapedPath()
	request.Header.Set("Accept", "application/json")
	if basic := c.Client.Basic; signedIn && basic != nil {
		request.SetBasicAuth(basic.Username, basic.Password[0].Reveal())
	} else if signedIn {
		request.Header.Set("Authorization", "Bearer "+c.Token.Reveal())
	}

	started := time.Now()
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return reply{path: path, err: err}
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReply+1))
	if len(body) > maxReply {
		err = errReplyTooLarge
	}
	if err != nil {
		return reply{path: path, err: err}
	}
	return reply{path: path, status: response.StatusCode, header: response.Header, body: body, tls: response.TLS, took: time.Since(started)}
}

func (r reply) isJSON() bool {
	mediaType, _, err := mime.ParseMediaType(r.header.Get("Content-Type"))
	return err == nil && mediaType == "application/json"
}

// code returns the gateway's error code, or "" if the body isn't one of its errors.
func (r reply) code() string {
	var body struct{ Error string }
	_ = json.Unmarshal(r.body, &body) // any other body has no code
	return body.Error
}

func (r reply) checkTime(what string) Finding {
	const advice = "Run vootbridge check on the gateway's machine, to find slow searches and failing servers."
	switch {
	case r.took > clientTimeout:
		return newFinding(Fault, "time", "GET %s takes %s, and a client gives up after 2 s", r.path, took(r.took)).withAdvice(advice)
	case r.took > clientTimeout/2:
		return newFinding(Warning, "time", "GET %s takes %s of the 2 s that a client waits", r.path, took(r.took)).withAdvice(advice)
	default:
		return newFinding(Fine, "time", "GET %s gives %s in %s", r.path, what, took(r.took))
	}
}

// failure explains a call that got no reply.
func (r reply) failure() Finding {
	code, advice := "tls", ""
	switch {
	case errors.As(r.err, new(x509.UnknownAuthorityError)):
		advice = "Have the gateway send its whole chain. If your own CA signed it, add --ca-file, and have the client trust that CA too."
	case errors.As(r.err, new(x509.HostnameError)):
		advice = "Call the gateway by a name in its certificate, or add this name to the certificate."
	case errors.As(r.err, new(x509.CertificateInvalidError)):
		advice = "Renew the gateway's certificate, and check this machine's clock."
	case errors.As(r.err, new(tls.RecordHeaderError)):
		advice = "This port doesn't speak TLS. Set server.tls, or call the reverse proxy that does."
	default:
		code, advice = "connection", "Check the URL, that the gateway runs, and that server.listen and the firewalls let this machine reach it."
	}
	if errors.Is(r.err, context.DeadlineExceeded) {
		return newFinding(Fault, code, "GET %s gets no reply in %s", r.path, callTimeout).withAdvice(advice)
	}
	return newFinding(Fault, code, "GET %s gets no reply: %v", r.path, r.err).withAdvice(advice)
}

// refusal explains a call that did not get the status that it should. It
// repeats only codes that it knows, since a stranger's body may echo credentials.
func (c *deploymentCheck) refusal(r reply) Finding {
	if r.err != nil {
		return r.failure()
	}
	if r.status/100 == 3 {
		target, _, _ := strings.Cut(r.header.Get("Location"), "?")
		return newFinding(Fault, "redirect", "GET %s is redirected to %s", r.path, cmp.Or(target, "nowhere")).
			withAdvice("The gateway never redirects, so a proxy or login page is in the way. Give the client the final https:// address, and exempt it from single sign-on.")
	}
	advice, known := map[string]string{ //nolint:gosec // error codes, not credentials
		"invalid_client":          "The gateway doesn't know this username and password. " + otherConfigAdvice + " A proxy must pass the Authorization header on.",
		"invalid_token":           "Get a fresh access token. If it is fresh, check oauth.issuer and oauth.audience.",
		"insufficient_scope":      "Get a token with one of the scopes under oauth.scopes.",
		"access_denied":           "Check that this machine is in the client's networks. With a token, check oauth_client_id and oauth.require_claims, and that --user is the token's user or @me.",
		"invalid_user":            "The gateway knows no such user. " + explainAdvice(c.User),
		"invalid_request":         "The id is malformed, or the client's one_group or members doesn't allow this call. " + otherConfigAdvice,
		"not_a_member":            "The gateway listed this group a moment ago. " + proxyAdvice,
		"not_found":               "End the URL with the gateway's server.base_path, and have a proxy pass escaped paths on unchanged.",
		"too_many_requests":       "Try again in a moment, or raise this client's rate_limit. A short password also gets this after 10 wrong ones.",
		"temporarily_unavailable": "The gateway cannot reach its directory or token server. Run vootbridge check on its machine.",
		"internal_server_error":   "This is a bug in the gateway. Please report it, with the lines of its log.",
	}[r.code()]
	status := fmt.Sprintf("%d %s", r.status, r.code())
	if !known {
		status, advice = fmt.Sprintf("%d %s, which is none of the gateway's errors", r.status, http.StatusText(r.status)), proxyAdvice
	}
	if !known && r.status == http.StatusBadRequest && r.tls == nil {
		advice = "This port may expect TLS: try https://. " + advice
	}
	finding := newFinding(Fault, "status", "GET %s gets %s", r.path, status).withAdvice(advice)
	if id := r.header.Get("X-Request-Id"); id != "" {
		finding = finding.withDetails("The gateway's log has the reason under the request id " + id)
	}
	return finding
}
