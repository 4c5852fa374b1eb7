package admin

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

const (
	// purgeTimeout leaves time to write the largest snapshot's file.
	purgeTimeout  = time.Minute
	maxPurgeBytes = 1 << 20
)

// Purge asks the listener that the section describes to purge a user, or everything if user is empty.
// Unless it is confirmed, a purge of everything is not made in an outage.
func (a *Config) Purge(ctx context.Context, user string, confirmed bool) (reply PurgeReply, _ error) {
	query := url.Values{"confirmed": {strconv.FormatBool(confirmed)}}
	if user != "" {
		query.Set("user", user)
	}
	target := url.URL{Scheme: "http", Host: a.dialAddress(), Path: "/cache/purge", RawQuery: query.Encode()}
	// Without an http.Client, neither a proxy nor a redirect can take the password elsewhere.
	transport := &http.Transport{DisableKeepAlives: true}
	if !a.TLS.IsZero() {
		own, err := a.TLS.Load()
		if err != nil {
			return reply, fmt.Errorf("admin.tls: %w", err)
		}
		target.Scheme, transport.TLSClientConfig = "https", pinnedTo(own)
	}

	ctx, cancel := context.WithTimeout(ctx, purgeTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target.String(), nil)
	if err != nil {
		return reply, err
	}
	request.SetBasicAuth(username, a.Password.Reveal())
	request.Header.Set("Accept", "application/json")
	response, err := transport.RoundTrip(request)
	if err != nil {
		return reply, fmt.Errorf("no reply from the admin listener at %s: %w; is the gateway running here, and was it restarted since admin.listen was set?", target.Host, err)
	}
	defer response.Body.Close()
	if json.NewDecoder(io.LimitReader(response.Body, maxPurgeBytes)).Decode(&reply) != nil || reply.Outcome == "" {
		return PurgeReply{}, fmt.Errorf("the admin listener at %s answers %d %s; reload the gateway if admin.password has changed, or restart it if admin.listen has",
			target.Host, response.StatusCode, http.StatusText(response.StatusCode))
	}
	return reply, nil
}

// dialAddress is where this machine reaches the listener.
func (a *Config) dialAddress() string {
	host, port, _ := net.SplitHostPort(a.Listen)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

// pinnedTo trusts just the listener's own certificate, whose names are seldom those of the address that it listens on.
func pinnedTo(own tls.Certificate) *tls.Config {
	return &tls.Config{
		MinVersion:         tls.VersionTLS12,
		InsecureSkipVerify: true, //nolint:gosec // VerifyConnection is stricter
		VerifyConnection: func(state tls.ConnectionState) error {
			if !bytes.Equal(state.PeerCertificates[0].Raw, own.Leaf.Raw) {
				return errors.New("its certificate is not the one in admin.tls.cert_file")
			}
			return nil
		},
	}
}
