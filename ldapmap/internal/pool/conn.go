package pool

import (
	"context"
	"net"
	"sync/atomic"
	"time"

	"github.com/go-ldap/ldap/v3"
)

// conn is a bound connection. In the pool one search uses it at a time, since
// OpenLDAP keeps the state of only one paged search for each.
type conn struct {
	ldap      *ldap.Conn
	transport *transport
	socket    *socket
	expiry    time.Time // of the server's certificate; zero without TLS
	bound     time.Time
	used      pulse // when it last went idle
}

// start begins to speak LDAP on the socket, or on the TLS over it.
func (c *conn) start(stream net.Conn, isTLS bool) {
	c.transport = newTransport(stream)
	c.ldap = ldap.NewConn(c.transport, isTLS)
	c.ldap.Start()
}

// close ends whatever is running on the connection. The socket goes first,
// because go-ldap's own Close waits for a write that is stuck.
func (c *conn) close() {
	_ = c.socket.Close()
	_ = c.ldap.Close()
}

// socket reports arriving bytes, which tell a long answer from no answer.
type socket struct {
	net.Conn
	pulse atomic.Pointer[pulse] // of the connection's current user
}

func (s *socket) Read(b []byte) (int, error) {
	n, err := s.Conn.Read(b)
	if n > 0 {
		s.pulse.Load().beat()
	}
	return n, err
}

// within returns the connection with a limit on each exchange. Past it, or when
// ctx ends, the connection is closed.
func (c *conn) within(ctx context.Context, limit time.Duration) searcher {
	return searchFunc(func(request *ldap.SearchRequest) (*ldap.SearchResult, error) {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		stop := context.AfterFunc(ctx, c.close)
		result, err := c.transport.Search(request)
		if !stop() {
			return nil, errSilent
		}
		return result, err
	})
}

type searchFunc func(*ldap.SearchRequest) (*ldap.SearchResult, error)

func (f searchFunc) Search(request *ldap.SearchRequest) (*ldap.SearchResult, error) {
	return f(request)
}
