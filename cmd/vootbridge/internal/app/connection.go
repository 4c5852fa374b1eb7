package app

import (
	"crypto/tls"
	"errors"
	"net"
	"sync/atomic"
	"time"
)

// beingServed says that a handler is running for a connection.
const beingServed = -1

// connection gives up its place when it is closed.
type connection struct {
	net.Conn
	listener        *boundedListener
	readBy, writeBy lazyDeadline
	replies         gatherer
	waitingSince    atomic.Int64 // a duration, or beingServed
	unfinished      atomic.Int64 // the bytes read since its last reply was complete
}

func connectionOf(c net.Conn) *connection {
	if secured, ok := c.(*tls.Conn); ok {
		c = secured.NetConn()
	}
	return c.(*connection)
}

func (c *connection) beginWaiting() { c.waitingSince.Store(int64(time.Since(c.listener.began))) }

func (c *connection) Read(buffer []byte) (int, error) {
	if err := c.readBy.enter(); err != nil {
		return 0, err
	}
	n, err := c.Conn.Read(buffer)
	c.readBy.leave()
	if n > 0 {
		c.unfinished.Add(int64(n))
		if c.listener.received.Add(int64(n))%weighEvery < int64(n) {
			c.listener.shedUnfinished()
		}
	}
	return n, err
}

func (c *connection) Write(piece []byte) (int, error) { return c.replies.Write(piece) }

// send writes to the socket at once.
func (c *connection) send(piece []byte) (int, error) {
	if err := c.writeBy.enter(); err != nil {
		return 0, err
	}
	defer c.writeBy.leave()
	return c.Conn.Write(piece)
}

func (c *connection) SetReadDeadline(at time.Time) error  { return c.readBy.set(at) }
func (c *connection) SetWriteDeadline(at time.Time) error { return c.writeBy.set(at) }

func (c *connection) SetDeadline(at time.Time) error {
	return errors.Join(c.readBy.set(at), c.writeBy.set(at))
}

func (c *connection) armIfNear(now time.Time) {
	c.readBy.armIfNear(now)
	c.writeBy.armIfNear(now)
}

func (c *connection) Close() error {
	c.listener.forget(c)
	return c.Conn.Close()
}

// CloseWrite lets net/http end a refusal such as 431 cleanly, where a reset would discard it.
func (c *connection) CloseWrite() error { return c.Conn.(*net.TCPConn).CloseWrite() }
