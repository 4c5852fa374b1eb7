package pool

import (
	"bufio"
	"bytes"
	"errors"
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
)

func init() { ber.MaxPacketLengthBytes = maxMessageBytes }

var errNoMessage = errors.New("the server sent something that is no LDAP message, or too long a one")

// transport lies between go-ldap and the connection, above any TLS. It takes the
// entries of searches out of what the server sends, and passes everything else up.
type transport struct {
	net.Conn

	// Only go-ldap's reader uses these.
	in     *bufio.Reader
	unread []byte // of the message that is being passed up

	// go-ldap doesn't tell a request's id, so requests take turns. This
	// holds the one that is about to be written, and Write reads its id.
	unsent chan *call

	mu         sync.Mutex
	collecting map[int32]*call
}

// A call is one search on a transport.
type call struct {
	collects bool // else go-ldap gets its entries

	// The transport's mu guards these.
	sent    bool
	id      int32
	entries []*ldap.Entry
}

func newTransport(c net.Conn) *transport {
	return &transport{Conn: c, in: bufio.NewReaderSize(c, readBufferBytes), unsent: make(chan *call, 1), collecting: map[int32]*call{}}
}

// begin must come before go-ldap is given a search, and end after it is done with it.
// It waits for no more than another request's write, which ends with the connection.
func (t *transport) begin(c *call) { t.unsent <- c }

// end returns the entries that were taken out for a call.
func (t *transport) end(c *call) []*ldap.Entry {
	t.mu.Lock()
	defer t.mu.Unlock()
	if c.sent {
		delete(t.collecting, c.id)
	} else {
		<-t.unsent // It failed early, and still has the turn.
	}
	return c.entries
}

// Write sends a request, which go-ldap always hands over in one piece.
func (t *transport) Write(request []byte) (int, error) {
	t.mu.Lock()
	select {
	case c := <-t.unsent:
		id, _, ok := cutMessageID(request)
		if c.sent, c.id = true, id; ok && c.collects {
			t.collecting[id] = c
		}
	default: // a bind
	}
	t.mu.Unlock()
	return t.Conn.Write(request)
}

func (t *transport) Read(b []byte) (int, error) {
	for len(t.unread) == 0 {
		message, err := t.readMessage()
		if err != nil {
			return 0, err
		}
		if !t.collect(message) {
			t.unread = message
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

// collect reports whether a message was an entry for a call that collects them. The first message
// that isn't one may end the search, so what follows it is left to go-ldap, which also keeps the order.
func (t *transport) collect(message []byte) bool {
	id, operation, ok := cutMessageID(message)
	t.mu.Lock()
	defer t.mu.Unlock()
	if !ok {
		clear(t.collecting) // It may be for any of them.
		return false
	}
	c, ok := t.collecting[id]
	if !ok {
		return false
	}
	entry, ok := decodeEntry(operation)
	if !ok {
		delete(t.collecting, id)
		return false
	}
	c.entries = append(c.entries, entry)
	return true
}
