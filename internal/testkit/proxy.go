package testkit

import (
	"net"
	"sync"
	"testing"
	"time"
)

// Proxy relays TCP to a server on loopback, and fails as networks do. It is safe for concurrent use.
type Proxy struct {
	listener net.Listener
	target   string
	running  sync.WaitGroup

	mu               sync.Mutex // guards the rest, and each link's flags
	links            map[*link]struct{}
	silent, refusing bool
	cutting          bool
	untilCut         int // bytes
	rationing        bool
	ration           int        // bytes
	changed          *sync.Cond // wakes the links that wait for a ration
}

// link is one relayed connection.
type link struct {
	client, server    net.Conn
	forgotten, closed bool
}

// NewProxy starts a proxy in front of a host and port.
func NewProxy(tb testing.TB, target string) *Proxy {
	tb.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(tb, err)
	p := &Proxy{listener: listener, target: target, links: map[*link]struct{}{}}
	p.changed = sync.NewCond(&p.mu)
	p.running.Go(p.accept)
	tb.Cleanup(func() {
		_ = listener.Close()
		p.Refuse()
		p.running.Wait()
	})
	return p
}

// Address returns the proxy's host and port.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// URL returns its ldap:// URL.
func (p *Proxy) URL() string { return "ldap://" + p.Address() }

// Silence swallows everything, as a firewall does. A connection that lost something stays silent for good.
func (p *Proxy) Silence() { p.locked(func() { p.silent = true }) }

// Refuse closes the open connections, and each new one at once.
func (p *Proxy) Refuse() {
	p.locked(func() { p.refusing = true })
	p.Drop()
}

// CutAfter closes one connection: that on which the server sends more than so many bytes from now on.
func (p *Proxy) CutAfter(bytes int) { p.locked(func() { p.cutting, p.untilCut = true, bytes }) }

// Ration lets only so many more of the server's bytes pass. The rest waits for the next ration, and none is lost.
func (p *Proxy) Ration(bytes int) { p.locked(func() { p.rationing, p.ration = true, bytes }) }

// Restore undoes Silence, Refuse, CutAfter and Ration.
func (p *Proxy) Restore() {
	p.locked(func() { p.silent, p.refusing, p.cutting, p.rationing = false, false, false, false })
}

// Forget makes the open connections silent for good, as a firewall does with idle ones. New ones work.
func (p *Proxy) Forget() { p.eachLink(func(l *link) { l.forgotten = true }) }

// Drop closes the open connections. New ones work.
func (p *Proxy) Drop() { p.eachLink((*link).close) }

func (p *Proxy) locked(work func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	work()
	p.changed.Broadcast()
}

func (p *Proxy) eachLink(work func(*link)) {
	p.locked(func() {
		for l := range p.links {
			work(l)
		}
	})
}

func (p *Proxy) accept() {
	for {
		client, err := p.listener.Accept()
		if err != nil {
			return
		}
		p.running.Go(func() { p.relay(client) })
	}
}

func (p *Proxy) relay(client net.Conn) {
	defer client.Close()
	server, err := net.DialTimeout("tcp", p.target, 10*time.Second)
	if err != nil {
		return
	}
	l := &link{client: client, server: server}
	defer p.locked(l.close)
	var refusing bool
	p.locked(func() { refusing, p.links[l] = p.refusing, struct{}{} })
	defer p.locked(func() { delete(p.links, l) })
	if refusing {
		return
	}
	p.running.Go(func() {
		p.pump(l, server, client)
		// A silent link doesn't pass on the server's close either.
		if !p.swallows(l) {
			p.locked(l.close)
		}
	})
	p.pump(l, client, server)
}

func (p *Proxy) pump(l *link, from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		if p.swallows(l) {
			continue
		}
		if from == l.server {
			err = p.deliver(l, buffer[:n])
		} else {
			_, err = to.Write(buffer[:n])
		}
		if err != nil {
			return
		}
	}
}

// deliver passes the server's bytes to the client, as the ration and a cut allow.
func (p *Proxy) deliver(l *link, data []byte) error {
	for len(data) > 0 {
		allowed := p.awaitRation(l, len(data))
		passing := p.beforeCut(allowed)
		if _, err := l.client.Write(data[:passing]); err != nil {
			return err
		}
		if passing < allowed {
			return net.ErrClosed
		}
		data = data[passing:]
	}
	return nil
}

// awaitRation returns how many of the bytes may pass, once some may. A closed link uses up nothing.
func (p *Proxy) awaitRation(l *link, bytes int) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.rationing && !l.closed {
		if p.ration > 0 {
			bytes = min(bytes, p.ration)
			p.ration -= bytes
			break
		}
		p.changed.Wait()
	}
	return bytes
}

func (p *Proxy) swallows(l *link) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	l.forgotten = l.forgotten || p.silent
	return l.forgotten
}

// beforeCut returns how many of the server's next bytes get through.
func (p *Proxy) beforeCut(bytes int) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.cutting {
		return bytes
	}
	passing := min(bytes, p.untilCut)
	p.untilCut -= passing
	p.cutting = passing == bytes
	return passing
}

func (l *link) close() {
	l.closed = true
	_ = l.client.Close()
	_ = l.server.Close()
}
