package testkit

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"time"
)

// echoProxy returns a proxy before a server that sends back what it gets.
func echoProxy(t *testing.T) *Proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			connection, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer connection.Close()
				_, _ = io.Copy(connection, connection)
			}()
		}
	}()
	return NewProxy(t, listener.Addr().String())
}

func connect(t *testing.T, p *Proxy) net.Conn {
	connection, err := net.Dial("tcp", p.Address())
	must(t, err)
	t.Cleanup(func() { _ = connection.Close() })
	return connection
}

// expectEcho sends "hello", and wants that back, or a part followed by "<closed>" or "<silent>".
func expectEcho(t *testing.T, connection net.Conn, want string) {
	t.Helper()
	wait := Patience
	if want == "<silent>" {
		wait = 20 * time.Millisecond
	}
	must(t, connection.SetDeadline(time.Now().Add(wait)))
	_, _ = io.WriteString(connection, "hello")
	echo := make([]byte, len("hello"))
	n, err := io.ReadFull(connection, echo)
	got := string(echo[:n])
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		got += "<silent>"
	case err != nil:
		got += "<closed>"
	}
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestProxy(t *testing.T) {
	for name, c := range map[string]struct {
		fault       func(*Proxy)
		open, fresh string
	}{
		"silence": {(*Proxy).Silence, "<silent>", "<silent>"},
		"forget":  {(*Proxy).Forget, "<silent>", "hello"},
		"refuse":  {(*Proxy).Refuse, "<closed>", "<closed>"},
		"drop":    {(*Proxy).Drop, "<closed>", "hello"},
		"cut":     {func(p *Proxy) { p.CutAfter(2) }, "he<closed>", "hello"},
		"ration":  {func(p *Proxy) { p.Ration(0) }, "<silent>", "<silent>"},
	} {
		t.Run(name, func(t *testing.T) {
			p := echoProxy(t)
			open := connect(t, p)
			expectEcho(t, open, "hello")
			c.fault(p)
			expectEcho(t, open, c.open)
			expectEcho(t, connect(t, p), c.fresh)
			p.Restore()
			expectEcho(t, connect(t, p), "hello")
		})
	}
}
