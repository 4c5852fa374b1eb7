package pool

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"time"

	"vootbridge/internal/setting"
)

// dialer opens connections to one server.
type dialer struct {
	config *Config
	url    string
	addr   address
	tls    *tls.Config         // nil for plaintext
	roots  []*x509.Certificate // those in ca_file
}

// newDialers returns a dialer for each of the URLs.
func newDialers(config *Config) ([]*dialer, error) {
	roots, err := setting.LoadCertificates(config.CAFile)
	if err != nil {
		return nil, fmt.Errorf("ldap.ca_file: %w", err)
	}
	shared, err := newTLSConfig(roots, config.KeyPair)
	if err != nil {
		return nil, err
	}
	dialers := make([]*dialer, len(config.URLs))
	for i, url := range config.URLs {
		addr, err := parseAddress(url)
		if err != nil {
			return nil, fmt.Errorf("ldap.urls: %w", err)
		}
		dialers[i] = &dialer{config: config, url: url, addr: addr, roots: roots}
		if addr.ldaps || config.StartTLS {
			dialers[i].tls = shared.Clone()
			dialers[i].tls.ServerName = addr.host
		}
	}
	return dialers, nil
}

// dial connects, secures and binds, within limit.
func (d *dialer) dial(ctx context.Context, limit time.Duration, heard *pulse) (*conn, *failure) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	raw, keep, err := d.openSocket(ctx)
	if err != nil {
		return nil, d.explainDial(ctx, stepConnect, err, handshake{})
	}
	c := &conn{socket: &socket{Conn: raw}, bound: time.Now()}
	c.socket.pulse.Store(heard)

	var stream net.Conn = c.socket
	var h handshake
	if d.tls != nil {
		if h, err = d.secure(ctx, c.socket); err != nil {
			_ = raw.Close()
			return nil, d.explainDial(ctx, stepTLS, err, h)
		}
		stream, c.expiry = h.conn, h.conn.ConnectionState().PeerCertificates[0].NotAfter
	}
	c.start(stream, d.tls != nil)
	if err := d.bind(c.ldap); err != nil || !keep() {
		c.close()
		return nil, d.explainDial(ctx, stepBind, err, h)
	}
	return c, nil
}

// openSocket connects. Nothing in go-ldap takes a context, so the socket is
// closed under it when ctx ends, unless keep was called before and returned true.
func (d *dialer) openSocket(ctx context.Context) (socket net.Conn, keep func() bool, err error) {
	socket, err = new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(d.addr.host, d.addr.port))
	if err != nil {
		return nil, nil, err
	}
	return socket, context.AfterFunc(ctx, func() { _ = socket.Close() }), nil
}

// explainDial puts the error of a step of dial into plain words.
func (d *dialer) explainDial(ctx context.Context, at step, err error, h handshake) *failure {
	result, answered := resultOf(err)
	switch {
	case ctx.Err() != nil:
		return silentAt(at)
	case at == stepConnect:
		return d.explain(at, err)
	case answered && at == stepTLS:
		return explainStartTLS(result)
	case answered:
		return d.explainBind(result, h)
	case errors.Is(err, errAnonymous):
		return &failure{step: at, cause: err.Error(), advice: adviseExternal(h), rejected: true}
	case h.conn == nil:
		return d.explainNoLDAP(ctx, at, err)
	case at == stepTLS:
		return d.explainHandshake(ctx, err, h)
	default:
		return d.explainLossAfterHandshake(err, h)
	}
}
