package app

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
)

type countedWrites struct {
	net.Conn
	writes atomic.Int32
}

func (c *countedWrites) Write(b []byte) (int, error) {
	c.writes.Add(1)
	return c.Conn.Write(b)
}

func TestAReplyIsSentWholeAndInOnePieceIfItFits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		body := func(size int) string { return strings.Repeat("0123456789", size/10) }
		socket := pipes{arriving: make(chan net.Conn)}
		server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			size, _ := strconv.Atoi(r.URL.Path[1:])
			w.Header().Set("Content-Length", strconv.Itoa(size))
			_, _ = io.WriteString(w, body(size))
		})}
		listener := bound(server, socket, 1)
		go func() { _ = server.Serve(listener) }()
		defer server.Close()

		near, far := net.Pipe()
		counted, replies := &countedWrites{Conn: far}, bufio.NewReader(near)
		socket.arriving <- counted
		for _, size := range []int{10, 3_000, 5_000, 20_000, 40_000, 500_000, 10} {
			counted.writes.Store(0)
			_, _ = io.WriteString(near, "GET /"+strconv.Itoa(size)+" HTTP/1.1\r\nHost: x\r\n\r\n")
			reply, err := http.ReadResponse(replies, nil)
			if err != nil {
				t.Fatal(err)
			}
			got, _ := io.ReadAll(reply.Body)
			if _ = reply.Body.Close(); string(got) != body(size) || size < maxGathered && counted.writes.Load() != 1 {
				t.Errorf("got %d of %d bytes, in %d writes", len(got), size, counted.writes.Load())
			}
		}
	})
}
