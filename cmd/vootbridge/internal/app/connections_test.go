package app

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

func TestARequestsHeadersMayHave32KiB(t *testing.T) {
	g := start(t, campus(testkit.Campus(t, fakeldap.Options{}).URL()))
	const frame = "GET /healthz HTTP/1.1\r\nHost: x\r\nCookie: %s\r\n\r\n"
	for size, want := range map[int]int{32 << 10: http.StatusOK, 32<<10 + 1: http.StatusRequestHeaderFieldsTooLarge} {
		socket, err := net.DialTimeout("tcp", strings.TrimPrefix(g.URL(), "http://"), testkit.Patience)
		if err != nil {
			t.Fatal(err)
		}
		_ = socket.SetDeadline(time.Now().Add(testkit.Patience))
		fmt.Fprintf(socket, frame, strings.Repeat("a", size-len(frame)+len("%s")))
		reply, err := http.ReadResponse(bufio.NewReader(socket), nil)
		if err != nil || reply.StatusCode != want {
			t.Fatalf("with %d bytes: got %+v, %v; want %d", size, reply, err, want)
		}
		_ = errors.Join(reply.Body.Close(), socket.Close())
	}
}

// pipes is a listener without a network, so that a test can own the clock.
type pipes struct {
	net.Listener
	arriving chan net.Conn
}

func (p pipes) Accept() (net.Conn, error) {
	if c, ok := <-p.arriving; ok {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) Close() error {
	close(p.arriving)
	return nil
}

// send connects, and sends the text once the listener has room.
func (p pipes) send(text string) net.Conn {
	near, far := net.Pipe()
	p.arriving <- far
	go func() { _, _ = io.WriteString(near, text) }()
	synctest.Wait()
	return near
}

// state says what comes of a connection within a moment.
func state(c net.Conn) string {
	_ = c.SetReadDeadline(time.Now().Add(2 * roomCheckEvery))
	switch _, err := c.Read(make([]byte, 1024)); {
	case err == nil:
		return "answered"
	case errors.Is(err, os.ErrDeadlineExceeded):
		return "waiting"
	default:
		return "closed"
	}
}

func TestAFullListenerMakesRoomAtTheCostOfStrangersOnly(t *testing.T) {
	const request, slowRequest = "GET / HTTP/1.1\r\nHost: x\r\n\r\n", "GET /slow HTTP/1.1\r\nHost: x\r\n\r\n"
	for name, unfinished := range map[string]string{
		"headers": "GET / HTTP/1.1\r\nCookie: ", "a body": "POST / HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n",
	} {
		synctest.Test(t, func(t *testing.T) {
			socket, release := pipes{arriving: make(chan net.Conn, 4)}, make(chan struct{})
			server := &http.Server{Handler: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
				if r.URL.Path == "/slow" {
					<-release
				}
			})}
			go func() { _ = server.Serve(bound(server, socket, 2)) }()
			defer server.Close()
			expect := func(what string, c net.Conn, want string) {
				t.Helper()
				if got := state(c); got != want {
					t.Errorf("with unfinished %s, %s is %s; want %s", name, what, got, want)
				}
			}

			busy, stranger, next := socket.send(slowRequest), socket.send(unfinished), socket.send(slowRequest)
			expect("a new stranger", stranger, "waiting")
			time.Sleep(requestGrace)
			expect("the stranger", stranger, "closed")

			last := socket.send(request)
			time.Sleep(time.Minute)
			expect("a request behind two that are being served", last, "waiting")
			close(release)
			expect("the first of these", busy, "answered")
			expect("the second", next, "answered")
			time.Sleep(requestGrace)
			expect("the one behind them", last, "answered")
		})
	}
}

func TestUnfinishedRequestsAreBoundedTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const size = weighEvery / 2
		socket := pipes{arriving: make(chan net.Conn)}
		server := &http.Server{Handler: http.NotFoundHandler()}
		go func() { _ = server.Serve(bound(server, socket, 100)) }()
		defer server.Close()

		unfinished := "GET / HTTP/1.1\r\nHost: x\r\nCookie: " + strings.Repeat("a", size)
		served := socket.send(unfinished + "\r\n\r\n")
		states := map[string]int{state(served): 1}
		var strangers []net.Conn
		for range 3 * maxUnfinished / size {
			time.Sleep(time.Millisecond)
			strangers = append(strangers, socket.send(unfinished))
		}
		for _, c := range strangers {
			states[state(c)]++
		}
		if held := states["waiting"] * size; held > maxUnfinished+weighEvery || held < maxUnfinished-weighEvery || states["answered"] != 1 {
			t.Errorf("the connections are %v", states)
		}
		if oldest, newest, idle := state(strangers[0]), state(strangers[len(strangers)-1]), state(served); oldest != "closed" || newest != "waiting" || idle != "waiting" {
			t.Errorf("the oldest is %s, the newest %s, and the one that was served %s", oldest, newest, idle)
		}
	})
}
