package app

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/testkit"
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

func TestDrainingEndsThoughAClientReadsNothing(t *testing.T) {
	authority := testkit.NewAuthority(t)
	for _, limit := range []time.Duration{time.Second, time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			const writeTimeout = time.Minute
			socket, config := pipes{arriving: make(chan net.Conn)}, authority.ServerTLS()
			config.SessionTicketsDisabled = true
			server := &http.Server{WriteTimeout: writeTimeout, TLSConfig: config, Handler: http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				_, _ = w.Write(make([]byte, maxGathered/2))
			})}
			l := &listener{bound(server, socket, 1), server, true}
			l.serve(nil)
			near, far := net.Pipe()
			socket.arriving <- far
			_, _ = io.WriteString(tls.Client(near, &tls.Config{InsecureSkipVerify: true}), "GET / HTTP/1.1\r\nHost: x\r\n\r\n")
			synctest.Wait()

			ctx, cancel := context.WithTimeout(t.Context(), limit)
			defer cancel()
			began := time.Now()
			if l.drain(ctx); time.Since(began) > min(limit, writeTimeout+time.Second) {
				t.Errorf("with a limit of %v, it took %v", limit, time.Since(began))
			}
		})
	}
}
