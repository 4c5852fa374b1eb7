package app

import (
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"
)

func TestEachTimeLimitEndsAConnectionOnTime(t *testing.T) {
	const request, writeTimeout = "GET / HTTP/1.1\r\nHost: x\r\n\r\n", 45 * time.Second
	for name, c := range map[string]struct {
		text       string
		readsReply bool
		want       time.Duration
	}{
		"half a request":      {"GET / HT", true, readTimeout},
		"a reply left unread": {request, false, writeTimeout},
		"an idle connection":  {request, true, idleTimeout},
	} {
		synctest.Test(t, func(t *testing.T) {
			socket, ended := pipes{arriving: make(chan net.Conn)}, make(chan struct{})
			server := &http.Server{Handler: http.NotFoundHandler(), ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout}
			listener := bound(server, socket, 1)
			server.ConnState = func(_ net.Conn, state http.ConnState) {
				if state == http.StateClosed {
					close(ended)
				}
			}
			go func() { _ = server.Serve(listener) }()
			defer server.Close()

			time.Sleep(armEvery / 3)
			began, near := time.Now(), socket.send(c.text)
			if c.readsReply {
				go func() { _, _ = io.Copy(io.Discard, near) }()
			}
			if <-ended; time.Since(began) != c.want {
				t.Errorf("%s: closed after %v, want %v", name, time.Since(began), c.want)
			}
		})
	}
}
