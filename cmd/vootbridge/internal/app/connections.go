package app

import (
	"context"
	"maps"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// requestGrace is how long a connection is sure of its place without a request: enough for a handshake and headers.
	requestGrace = time.Second
	// roomCheckEvery is how often a full listener looks for a connection that is past it.
	roomCheckEvery = 20 * time.Millisecond

	// maxUnfinished bounds the bytes of all unfinished requests together. As
	// thousands of tiny headers, they take twenty times that in memory.
	maxUnfinished = 4 << 20
	// weighEvery is how many bytes may arrive before those are added up again.
	weighEvery = 1 << 20
)

// boundedListener bounds what strangers can hold by connecting and sending
// half a request. Past a limit it closes the connections that have waited
// longest, since otherwise they could keep every client out.
type boundedListener struct {
	net.Listener
	places   chan struct{}
	closed   chan struct{}
	close    func() error
	end      func()    // is called once it is closed, and so are all its connections
	began    time.Time // its connections count their times from here
	received atomic.Int64

	mu   sync.Mutex
	open map[*connection]struct{}
}

// bound lets the server hold so many connections of the socket. The rest wait.
func bound(server *http.Server, socket net.Listener, limit int) *boundedListener {
	l := &boundedListener{Listener: socket, began: time.Now(), places: make(chan struct{}, limit), closed: make(chan struct{}), open: map[*connection]struct{}{}}
	life, end := context.WithCancel(context.Background())
	l.end = end
	l.close = sync.OnceValue(func() error {
		close(l.closed)
		l.forget(nil)
		return socket.Close()
	})

	type key struct{}
	server.ConnContext = func(ctx context.Context, c net.Conn) context.Context {
		return context.WithValue(ctx, key{}, connectionOf(c))
	}
	server.ConnState = func(c net.Conn, state http.ConnState) {
		if state == http.StateIdle {
			connectionOf(c).unfinished.Store(0)
		}
	}
	// Only a running handler guards a connection. The state "active" won't do: an unfinished body holds that too.
	handler := server.Handler
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := r.Context().Value(key{}).(*connection)
		c.waitingSince.Store(beingServed)
		c.replies.open()
		defer func() {
			if c.replies.finish(w) != nil {
				_ = c.Close() // net/http takes the reply for sent
			}
			c.beginWaiting()
		}()
		handler.ServeHTTP(w, r)
	})
	go l.armDeadlines(life)
	return l
}

func (l *boundedListener) armDeadlines(life context.Context) {
	for ticks := time.Tick(armEvery); ; {
		select {
		case <-ticks:
		case <-life.Done():
			return
		}
		now := time.Now()
		for _, c := range l.connections() {
			c.armIfNear(now)
		}
	}
}

func (l *boundedListener) connections() []*connection {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.open))
}

// forget frees the place of a connection, if it has one.
func (l *boundedListener) forget(c *connection) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, isOpen := l.open[c]; isOpen {
		delete(l.open, c)
		<-l.places
	}
	select {
	case <-l.closed:
		if len(l.open) == 0 {
			l.end()
		}
	default:
	}
}

// cutOff closes every connection below its TLS, whose goodbye would wait for a client that doesn't read.
func (l *boundedListener) cutOff() {
	for _, c := range l.connections() {
		_ = c.Close()
	}
}

// Accept returns the next connection once it has a place. Those behind it wait in the kernel's queue.
func (l *boundedListener) Accept() (net.Conn, error) {
	socket, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	if !l.takePlace() {
		_ = socket.Close()
		return nil, net.ErrClosed
	}
	c := &connection{Conn: socket, listener: l}
	c.replies.send, c.readBy.apply, c.writeBy.apply = c.send, socket.SetReadDeadline, socket.SetWriteDeadline
	c.armIfNear(time.Now())
	c.beginWaiting()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.open[c] = struct{}{}
	return c, nil
}

// Close stops listening.
func (l *boundedListener) Close() error { return l.close() }

func (l *boundedListener) takePlace() bool {
	for {
		if len(l.places) == cap(l.places) {
			l.makeRoom()
		}
		select {
		case l.places <- struct{}{}:
			return true
		case <-l.closed:
			return false
		case <-time.After(roomCheckEvery):
		}
	}
}

// makeRoom frees a few places at a time, so that a flood doesn't cost a pass over all connections for each new one.
func (l *boundedListener) makeRoom() {
	waiters := l.waiters()
	for _, w := range waiters[:min(len(waiters), 1+cap(l.places)/64)] {
		if time.Since(w.since) >= requestGrace {
			_ = w.Close()
		}
	}
}

// shedUnfinished keeps the newest unfinished requests that fit in maxUnfinished.
func (l *boundedListener) shedUnfinished() {
	var total int64
	for _, w := range slices.Backward(l.waiters()) {
		size := w.unfinished.Load()
		if total += size; total > maxUnfinished && size > 0 {
			_ = w.Close()
		}
	}
}

type waiter struct {
	*connection
	since time.Time
}

// waiters returns the connections that no handler is serving, the longest waiting first.
func (l *boundedListener) waiters() (waiters []waiter) {
	for _, c := range l.connections() {
		if since := c.waitingSince.Load(); since != beingServed {
			waiters = append(waiters, waiter{c, l.began.Add(time.Duration(since))})
		}
	}
	slices.SortFunc(waiters, func(a, b waiter) int { return a.since.Compare(b.since) })
	return waiters
}
