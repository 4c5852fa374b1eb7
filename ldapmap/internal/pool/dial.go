package pool

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/setting"
)

const startTLSOID = "1.3.6.1.4.1.1466.20037"

// maxMessageBytes holds a group of three million members. The library's own limit would let garbage take 2 GiB.
const maxMessageBytes = 256 << 20

func init() { ber.MaxPacketLengthBytes = maxMessageBytes }

// dialer opens connections to one server.
type dialer struct {
	config *Config
	url    string
	addr   address
	tls    *tls.Config // nil for plaintext
}

// newDialers returns a dialer for each of the URLs.
func newDialers(config *Config) ([]*dialer, error) {
	shared, err := newTLSConfig(config)
	if err != nil {
		return nil, err
	}
	dialers := make([]*dialer, len(config.URLs))
	for i, url := range config.URLs {
		addr, err := parseAddress(url)
		if err != nil {
			return nil, fmt.Errorf("ldap.urls: %w", err)
		}
		dialers[i] = &dialer{config: config, url: url, addr: addr}
		if addr.ldaps || config.StartTLS {
			dialers[i].tls = shared.Clone()
			dialers[i].tls.ServerName = addr.host
		}
	}
	return dialers, nil
}

func newTLSConfig(config *Config) (*tls.Config, error) {
	roots, err := setting.LoadRoots(config.CAFile)
	if err != nil {
		return nil, fmt.Errorf("ldap.ca_file: %w", err)
	}
	result := &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}
	pair := config.KeyPair
	if pair.IsZero() {
		return result, nil
	}
	first, err := pair.Load()
	if err != nil {
		return nil, fmt.Errorf("ldap.cert_file: %w", err)
	}
	// Each connection reads the files anew, so a renewal needs no reload. While
	// only one of the two has been replaced, the first pair stands in.
	result.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
		if current, err := pair.Load(); err == nil {
			return &current, nil
		}
		return &first, nil
	}
	return result, nil
}

// dial connects, secures and binds, within limit. Nothing in go-ldap takes a
// context, so the socket is closed under it when ctx ends.
func (d *dialer) dial(ctx context.Context, limit time.Duration, heard *pulse) (*conn, *failure) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	fail := func(at step, err error) (*conn, *failure) {
		if ctx.Err() != nil {
			return nil, silentAt(at)
		}
		return nil, d.explain(at, err)
	}

	raw, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(d.addr.host, d.addr.port))
	if err != nil {
		return fail(stepConnect, err)
	}
	c := &conn{socket: &socket{Conn: raw}, bound: time.Now()}
	c.socket.pulse.Store(heard)
	stop := context.AfterFunc(ctx, func() { _ = raw.Close() })
	defer stop()

	var transport net.Conn = c.socket
	if d.tls != nil {
		secured, err := d.secure(ctx, c.socket)
		if err != nil {
			_ = raw.Close()
			return fail(stepTLS, err)
		}
		transport, c.expiry = secured, secured.ConnectionState().PeerCertificates[0].NotAfter
	}
	c.ldap = ldap.NewConn(transport, d.tls != nil)
	c.ldap.Start()
	if err := d.bind(c.ldap); err != nil || !stop() {
		c.close()
		return fail(stepBind, err)
	}
	return c, nil
}

func (d *dialer) secure(ctx context.Context, plain net.Conn) (*tls.Conn, error) {
	if !d.addr.ldaps {
		if err := requestStartTLS(plain); err != nil {
			return nil, err
		}
	}
	secured := tls.Client(plain, d.tls)
	return secured, secured.HandshakeContext(ctx)
}

// requestStartTLS sends the request of RFC 4511, 4.14. go-ldap's StartTLS would
// turn the handshake's error into text, which hides what is wrong with a certificate.
func requestStartTLS(plain net.Conn) error {
	operation := ber.Encode(ber.ClassApplication, ber.TypeConstructed, ldap.ApplicationExtendedRequest, nil, "")
	operation.AppendChild(ber.NewString(ber.ClassContext, ber.TypePrimitive, 0, startTLSOID, ""))
	message := ber.NewSequence("")
	message.AppendChild(ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagInteger, 1, ""))
	message.AppendChild(operation)
	if _, err := plain.Write(message.Bytes()); err != nil {
		return err
	}
	response, err := ber.ReadPacket(plain)
	if err != nil {
		return err
	}
	return ldap.GetLDAPError(response)
}

func (d *dialer) bind(c *ldap.Conn) error {
	switch {
	case d.config.SASLExternal:
		return c.ExternalBind()
	case d.config.BindDN != "":
		return c.Bind(d.config.BindDN, d.config.BindPassword.Reveal())
	default:
		// Searching needs no anonymous bind, but its answer shows that an LDAP server is there.
		return c.UnauthenticatedBind("")
	}
}
