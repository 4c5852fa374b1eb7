package pool

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"net"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/testkit"
)

// An encoder writes BER with lengths of at least so many octets; 0 is the short form where it fits.
type encoder int

const (
	shortest encoder = 0
	windows  encoder = 4
)

func (e encoder) element(tag byte, parts ...string) string {
	content := strings.Join(parts, "")
	if e == shortest && len(content) < 128 {
		return string([]byte{tag, byte(len(content))}) + content
	}
	length := binary.BigEndian.AppendUint64(nil, uint64(len(content)))
	for len(length) > int(e) && length[0] == 0 {
		length = length[1:]
	}
	return string([]byte{tag, 0x80 | byte(len(length))}) + string(length) + content
}

func (e encoder) attribute(name string, values ...string) string {
	encoded := make([]string, len(values))
	for i, value := range values {
		encoded[i] = e.element(0x04, value)
	}
	return e.element(0x30, e.element(0x04, name), e.element(0x31, encoded...))
}

func (e encoder) entry(dn string, attributes ...string) string {
	return e.element(0x64, e.element(0x04, dn), e.element(0x30, attributes...))
}

// message answers the first request on a connection.
func (e encoder) message(parts ...string) string {
	return e.element(0x30, e.element(0x02, "\x01"), strings.Join(parts, ""))
}

func (e encoder) done(code byte, controls ...string) string {
	return e.message(e.element(0x65, e.element(0x0a, string([]byte{code})), e.element(0x04), e.element(0x04)), strings.Join(controls, ""))
}

// morePages is the controls of a page that is not the last.
func (e encoder) morePages() string {
	return e.element(0xa0, string((&ldap.ControlPaging{Cookie: []byte("more")}).Encode().Bytes()))
}

func (e encoder) anna() string {
	return e.entry("uid=anna", e.attribute("cn", "Anna", "", "\xff\x00"), e.attribute("member;range=0-*"))
}

func (e encoder) group(members int) string {
	return e.entry("cn=staff", e.attribute("member", slices.Repeat([]string{testkit.PersonDN("anna")}, members)...))
}

// script is a connection to a server that answers the first request with some bytes, and then hangs up.
type script struct {
	net.Conn
	answer        io.Reader
	asked, closed chan struct{}
	ask, end      func()
}

func newScript(answer io.Reader) *script {
	s := &script{answer: answer, asked: make(chan struct{}), closed: make(chan struct{})}
	s.ask, s.end = sync.OnceFunc(func() { close(s.asked) }), sync.OnceFunc(func() { close(s.closed) })
	return s
}

func (s *script) Write(b []byte) (int, error) { s.ask(); return len(b), nil }
func (s *script) Close() error                { s.end(); return nil }

func (s *script) Read(b []byte) (int, error) {
	select {
	case <-s.asked:
		return s.answer.Read(b)
	case <-s.closed:
		return 0, net.ErrClosed
	}
}

var anySearch = &ldap.SearchRequest{Filter: anyEntry}

func searchWithTransport(answer io.Reader) (*ldap.SearchResult, error) {
	var c conn
	c.start(newScript(answer), false)
	defer c.ldap.Close()
	c.transport.nextID = 1 // as go-ldap's
	return c.transport.Search(anySearch)
}

func searchWithLibrary(answer io.Reader) (*ldap.SearchResult, error) {
	c := ldap.NewConn(newScript(answer), false)
	c.Start()
	defer c.Close()
	return c.Search(anySearch)
}

func contents(entries []*ldap.Entry) []string {
	texts := make([]string, len(entries))
	for i, e := range entries {
		texts[i] = fmt.Sprintf("%q", e.DN)
		for _, a := range e.Attributes {
			texts[i] += fmt.Sprintf(" %q=%q", a.Name, a.Values)
		}
	}
	return texts
}

func addSeeds(f *testing.F) {
	for _, e := range []encoder{shortest, 1, windows, 8, 9} {
		anna := e.message(e.anna())
		for _, seed := range []string{
			anna,
			anna + e.message(e.entry("")) + e.message(e.element(0x73, e.element(0x04, "ldap://elsewhere"))) + anna,
			anna + e.done(ldap.LDAPResultSizeLimitExceeded),
			anna + e.done(ldap.LDAPResultSuccess, e.morePages()),
			anna[:len(anna)-1],
			e.message(e.group(30)),
			e.message(e.anna(), e.element(0xa0, e.element(0x30, e.element(0x04, "1.2.3")))),
			e.element(0x30, e.element(0x02, "\x02"), e.anna()),
			e.element(0x30, e.element(0x02, "\x01\x00\x00\x00\x01"), e.anna()),
			e.message(e.element(0x64, e.element(0x04, "uid=anna"))),
			e.message(e.entry("uid=anna", e.element(0x30, e.element(0x04, "cn")))),
			e.message(e.entry("uid=anna", e.element(0x30, e.element(0x04, "cn"), e.element(0x31, e.element(0x02, "\x01"))))),
			e.message(e.entry("uid=anna", e.element(0x30, e.element(0x04, "cn"), e.element(0x31, e.element(0x0c, "Anna"))))),
			e.message(e.entry("uid=anna", e.element(0x30, e.element(0x04, "cn"), e.element(0x31, "\x04\x05Anna")))),
			e.message(e.entry("uid=anna", "\x30\x80"+e.element(0x04, "cn")+e.element(0x31)+"\x00\x00")),
		} {
			f.Add([]byte(seed))
		}
	}
	f.Add([]byte("\x30\x88\xff\xff\xff\xff\xff\xff\xff\xff"))
	f.Add([]byte("HTTP/1.1 400 Bad Request\r\n\r\n"))
}

// FuzzTransport gives a server's answer to the transport and to go-ldap, which also takes encodings that RFC 4511, 5.1 forbids.
func FuzzTransport(f *testing.F) {
	addSeeds(f)
	f.Fuzz(func(t *testing.T, answer []byte) {
		answer = append(slices.Clip(answer), shortest.done(ldap.LDAPResultSuccess)...)
		got, err := searchWithTransport(bytes.NewReader(answer))
		want, wantErr := searchWithLibrary(bytes.NewReader(answer))
		// What the transport has no use for, such as an entry's controls, only go-ldap can find fault with.
		if outcomeOf(got, err) != "" && outcomeOf(want, wantErr) != "" && outcomeOf(got, err) != outcomeOf(want, wantErr) {
			t.Fatalf("got %s, but go-ldap %s", outcomeOf(got, err), outcomeOf(want, wantErr))
		}
	})
}

// outcomeOf returns all that a search gave, or "" if the answer could not be read.
func outcomeOf(found *ldap.SearchResult, err error) string {
	if _, isResult := resultOf(err); err != nil && !isResult {
		return ""
	}
	return fmt.Sprintf("%v %q %v %v", contents(found.Entries), found.Referrals, found.Controls, err)
}

func TestTransportReadsWhatServersSendAsTheLibraryDoes(t *testing.T) {
	for _, e := range []encoder{shortest, windows} {
		const members = readBufferBytes / 10 // more than the buffer holds
		controls := e.morePages()
		found := e.message(e.anna()) + e.message(e.group(members)) + e.message(e.element(0x73, e.element(0x04, "ldap://elsewhere"))) + e.message(e.anna(), controls)
		for _, done := range []string{e.done(ldap.LDAPResultSuccess), e.done(ldap.LDAPResultSuccess, controls), e.done(ldap.LDAPResultSizeLimitExceeded)} {
			want := outcomeOf(searchWithLibrary(strings.NewReader(found + done)))
			for _, arriving := range []io.Reader{strings.NewReader(found + done), iotest.OneByteReader(strings.NewReader(found + done))} {
				if got := outcomeOf(searchWithTransport(arriving)); got != want || got == "" {
					t.Errorf("lengths of %d octets, ending in %q: got %.200s", e, done, got)
				}
			}
		}
	}
}

func TestMessageThatCannotBeReadFailsTheSearch(t *testing.T) {
	e := shortest
	for name, message := range map[string]string{
		"an entry without attributes": e.message(e.element(0x64, e.element(0x04, "uid=anna"))),
		"a value that is a number":    e.message(e.entry("uid=anna", e.element(0x30, e.element(0x04, "cn"), e.element(0x31, e.element(0x02, "\x01"))))),
		"a reference without a URL":   e.message(e.element(0x73)),
		"an id that is no number":     e.element(0x30, e.element(0x04, "\x01"), e.anna()),
		"an answer to no search":      e.element(0x30, e.element(0x02, "\x7f\x00\x00\x00"), e.anna()),
		"no operation":                e.message(),
		"a result without a code":     e.message(e.element(0x65)),
	} {
		if _, err := searchWithTransport(strings.NewReader(message + e.done(ldap.LDAPResultSuccess))); err == nil {
			t.Errorf("%s was passed over", name)
		}
	}
}

func dialCampus(t *testing.T) *Line {
	t.Helper()
	server := campus(t)
	line, err := open(t, testConfig(server.URL()), calm).Dial(t.Context(), server.URL())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(line.Close)
	return line
}

func TestMessageIDsStayApartFromTheLibrarys(t *testing.T) {
	line := dialCampus(t)
	line.conn.transport.nextID = math.MaxInt32
	for range 2 {
		if found, err := line.Search(t.Context(), baseQuery(testkit.People)); err != nil || len(found) != 1 {
			t.Fatalf("got %v and %v", contents(found), err)
		}
	}
	if next := line.conn.transport.nextID; next != firstID+1 {
		t.Errorf("after the last id and one more, the next is %d", next)
	}
}

func TestAnswerThatIsCutShortFails(t *testing.T) {
	answer := windows.message(windows.anna()) + windows.done(ldap.LDAPResultSuccess)
	for size := range len(answer) {
		if _, err := searchWithTransport(strings.NewReader(answer[:size])); err == nil {
			t.Errorf("the first %d of %d bytes passed for an answer", size, len(answer))
		}
	}
}

func TestClaimedLengthTakesNoMemory(t *testing.T) {
	for _, length := range []uint32{maxMessageBytes, maxMessageBytes + 1} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := searchWithTransport(bytes.NewReader(binary.BigEndian.AppendUint32([]byte{0x30, 0x84}, length)))
		runtime.ReadMemStats(&after)
		if took := after.TotalAlloc - before.TotalAlloc; err == nil || took > maxMessageBytes/16 {
			t.Errorf("a claim of %d bytes took %d, with error %v", length, took, err)
		}
	}
}

func TestSearchesOnOneLineGetTheirOwnEntries(t *testing.T) {
	line := dialCampus(t)
	var turn atomic.Int64
	inParallel(crowdSize, func() {
		if _, err := line.Search(t.Context(), Query{Base: testkit.People, Filter: "(uid"}); err == nil {
			t.Error("a broken filter was searched for")
		}
		uid := fmt.Sprint("crowd-", turn.Add(1)-1)
		query := Query{Base: testkit.PersonDN(uid), BaseOnly: true, Filter: anyEntry, Attributes: []string{"uid"}}
		found, err := line.Search(t.Context(), query)
		if err != nil || len(found) != 1 || found[0].DN != query.Base {
			t.Errorf("searching for %s: got %v and %v", uid, contents(found), err)
		}
		var heard []*ldap.Entry
		err = line.Listen(query, func(e *ldap.Entry, _ []ldap.Control) error {
			heard = append(heard, e)
			return nil
		})
		if !errors.Is(err, errStreamEnded) || len(heard) != 1 || heard[0].DN != query.Base {
			t.Errorf("listening for %s: got %v and %v", uid, contents(heard), err)
		}
	})()
}

func TestHeartbeatDoesNotOvertakeTheFeed(t *testing.T) {
	const announced, inHand = 8, 2 // the last are still being handed over
	line := dialCampus(t)
	line.Close()
	near, far := net.Pipe()
	line.conn = &conn{socket: &socket{Conn: near}}
	line.conn.socket.pulse.Store(new(pulse))
	line.conn.start(line.conn.socket, false)

	var heard atomic.Int64
	go func() {
		_ = line.Listen(baseQuery(""), func(*ldap.Entry, []ldap.Control) error {
			time.Sleep(time.Millisecond)
			heard.Add(1)
			return nil
		})
	}()
	requests, e := newTransport(far), shortest
	if _, err := requests.readMessage(); err != nil {
		t.Fatal(err)
	}
	go func() {
		heartbeat, _ := requests.readMessage()
		id, _, _ := cutMessageID(heartbeat)
		done := e.element(0x30, string(appendNumber(nil, tagInteger, int(id))), e.element(0x65, e.element(0x0a, "\x00"), e.element(0x04), e.element(0x04)))
		_, _ = io.WriteString(far, strings.Repeat(e.message(e.anna()), announced)+done)
	}()
	if _, err := line.SearchInTurn(t.Context(), baseQuery("")); err != nil || heard.Load() < announced-inHand {
		t.Errorf("got %v after %d of %d changes", err, heard.Load(), announced)
	}
}

// BenchmarkDecoding reads a page of groups of 200.
func BenchmarkDecoding(b *testing.B) {
	answer := strings.Repeat(shortest.message(shortest.group(200)), 50) + shortest.done(ldap.LDAPResultSuccess)
	run := func(name string, search func(io.Reader) (*ldap.SearchResult, error)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := search(strings.NewReader(answer)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	run("transport", searchWithTransport)
	run("go-ldap", searchWithLibrary)
}
