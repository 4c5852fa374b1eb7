package authn

import (
	"crypto/tls"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"time"

	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
)

const maxReplyBytes = 1 << 20

// server is the HTTP client for the token server. Each kind of call is in the file of its subject.
type server struct {
	oauth   *OAuth
	client  *http.Client
	log     *slog.Logger
	metrics *metrics.Set
	health  health
}

func newServer(oauth *OAuth, log *slog.Logger, set *metrics.Set) (*server, error) {
	roots, err := setting.LoadRoots(oauth.CAFile)
	if err != nil {
		return nil, fmt.Errorf("oauth.ca_file: %w", err)
	}
	transport := &http.Transport{
		Proxy: http.ProxyFromEnvironment,
		// Connecting goes on after a call has given up, so it has limits of its own.
		DialContext:         (&net.Dialer{Timeout: callTimeout}).DialContext,
		TLSHandshakeTimeout: callTimeout,
		TLSClientConfig:     &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12},
		MaxConnsPerHost:     2 * maxCalls,
		MaxIdleConnsPerHost: maxCalls,
		// Short, so that no firewall forgets a connection that is still in use.
		IdleConnTimeout:        30 * time.Second,
		MaxResponseHeaderBytes: 64 << 10,
	}
	client := &http.Client{
		Transport: boundedReplies{transport},
		// A redirect would take the token and the gateway's secret somewhere that nobody chose.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return &server{oauth: oauth, client: client, log: log, metrics: set, health: health{failures: map[callKind]error{}}}, nil
}

// boundedReplies bounds every body, also those that go-oidc reads.
type boundedReplies struct{ next http.RoundTripper }

func (b boundedReplies) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := b.next.RoundTrip(request)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxReplyBytes)
	}
	return response, err
}

// do sends a request and reads the whole reply.
func (s *server) do(request *http.Request) (status int, body []byte, err error) {
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "vootbridge")
	response, err := s.client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(response.Body); err != nil {
		return 0, nil, fmt.Errorf("reading a reply of at most %d bytes: %w", maxReplyBytes, err)
	}
	return response.StatusCode, body, nil
}

// unexpected describes a status. The body is left out, since it may repeat the token.
func unexpected(status int) error {
	if status >= 300 && status < 400 {
		return fmt.Errorf("HTTP %d: redirects are not followed, so configure the final address", status)
	}
	return fmt.Errorf("HTTP %d %s", status, http.StatusText(status))
}
