package pool

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

const (
	// maxMessageBytes holds a group of three million members. The library's own limit would let garbage take 2 GiB.
	maxMessageBytes = 256 << 20
	// readBufferBytes is what a connection keeps between messages.
	readBufferBytes = 32 << 10
	// firstID is where the transport's message ids begin. go-ldap counts from 1, and a line ends if its heartbeats get this far.
	firstID = 1 << 30
)

func init() { ber.MaxPacketLengthBytes = maxMessageBytes }

var (
	errNoMessage = errors.New("the server sent something that is no LDAP message, or too long a one")
	errNoSearch  = errors.New("the server answered a search that is not under way")
)

// transport lies between go-ldap and the connection, above any TLS. It carries the searches that have an end, for each
// term and value of which go-ldap would allocate about 1 KB. All other messages, those of binds and feeds, are go-ldap's.
type transport struct {
	net.Conn

	// Only go-ldap's reader uses these.
	in     *bufio.Reader
	unread []byte // of the message that is being passed up

	mu     sync.Mutex
	nextID int32
	calls  map[int32]*call
	broken error
}

// A call is a search that is under way. It is the reader's until done is closed.
type call struct {
	result ldap.SearchResult
	err    error
	done   chan struct{}
}

func newTransport(c net.Conn) *transport {
	return &transport{Conn: c, in: bufio.NewReaderSize(c, readBufferBytes), nextID: firstID, calls: map[int32]*call{}}
}

// Search makes one exchange, which ends at the latest with the connection. As in go-ldap, an error may come with some of the entries.
func (t *transport) Search(request *ldap.SearchRequest) (*ldap.SearchResult, error) {
	t.mu.Lock()
	id := t.nextID
	t.nextID = max(id+1, firstID) // also past the last
	t.mu.Unlock()

	c := &call{done: make(chan struct{})}
	message, err := encodeSearch(id, request)
	if err == nil {
		err = t.await(id, c)
	}
	if err != nil {
		return &c.result, err
	}
	if _, err := t.Write(message); err != nil { // A connection writes each message whole, whoever else is writing.
		t.fail(err)
	}
	<-c.done
	return &c.result, c.err
}

// await has the messages with an id go to a call, unless no more will come.
func (t *transport) await(id int32, c *call) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.broken == nil {
		t.calls[id] = c
	}
	return t.broken
}

// fail ends all searches, and refuses later ones.
func (t *transport) fail(cause error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.broken = cmp.Or(t.broken, fmt.Errorf("the connection was lost: %w", cause))
	for _, c := range t.calls {
		c.err = t.broken
		close(c.done)
	}
	clear(t.calls)
}

// Close is also called by go-ldap, whenever its reader stops.
func (t *transport) Close() error {
	t.fail(net.ErrClosed)
	return t.Conn.Close()
}

// Read returns the messages that are for go-ldap.
func (t *transport) Read(b []byte) (int, error) {
	for len(t.unread) == 0 {
		message, err := t.readMessage()
		if err == nil {
			t.unread, err = t.deliver(message)
		}
		if err != nil {
			t.fail(err)
			return 0, err
		}
	}
	n := copy(b, t.unread)
	if t.unread = t.unread[n:]; len(t.unread) == 0 {
		t.unread = nil // or an idle connection would hold on to a long message
	}
	return n, nil
}

// readMessage returns the next message, which is valid until the next call.
func (t *transport) readMessage() ([]byte, error) {
	start, err := t.in.Peek(minHeaderBytes)
	if err == nil && start[0] == tagSequence {
		start, err = t.in.Peek(headerSize(start))
	}
	if err != nil {
		return nil, err
	}
	header, content, ok := parseHeader(start, tagSequence)
	if !ok {
		return nil, errNoMessage
	}
	size := header + content
	if size > t.in.Size() {
		var long bytes.Buffer // grows with what arrives, whatever the header claims
		_, err := io.CopyN(&long, t.in, int64(size))
		return long.Bytes(), err
	}
	message, err := t.in.Peek(size)
	if err == nil {
		_, err = t.in.Discard(size)
	}
	return message, err
}

// deliver gives a message to its call, or returns it if it is go-ldap's. One that can't be read is an error, since it may be an entry.
func (t *transport) deliver(message []byte) (foreign []byte, _ error) {
	id, operation, ok := cutMessageID(message)
	if !ok {
		return nil, errNoMessage
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	c := t.calls[id]
	switch {
	case c == nil && id < firstID:
		return message, nil
	case c == nil:
		return nil, errNoSearch
	case !bytes.HasPrefix(operation, []byte{tagDone}):
		return nil, decodeFound(operation, &c.result)
	}
	c.result.Controls, c.err = decodeDone(message, operation)
	delete(t.calls, id)
	close(c.done)
	return nil, nil
}
