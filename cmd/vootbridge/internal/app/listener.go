package app

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"
)

const (
	readTimeout = 10 * time.Second
	// sendTimeout is what a slow client gets for reading a reply, on top of the time to make it.
	sendTimeout = 30 * time.Second
	// idleTimeout is past the 60 s that load balancers keep a connection, so that they close first.
	idleTimeout = 2 * time.Minute

	// maxHeaderBytes bounds the request line and the headers. net/http reads 4 KiB past what it is told.
	maxHeaderBytes, headerSlack = 32 << 10, 4 << 10

	maxPublicConnections = 4096
	maxAdminConnections  = 256
)

// address is what is fixed once a socket is open.
type address struct {
	hostPort string
	tls      bool
}

func publicAddress(file *Config) address {
	return address{file.Server.Listen, !file.Server.TLS.IsZero()}
}

func adminAddress(file *Config) address {
	if file.Admin == nil {
		return address{}
	}
	return address{file.Admin.Listen, !file.Admin.TLS.IsZero()}
}

// listener is a socket that outlives generations and serves whichever is current.
type listener struct {
	socket *boundedListener
	server *http.Server
	tls    bool
}

func listen(section string, at address, maxConnections int, first *generation, current func() *site) (*listener, error) {
	socket, err := net.Listen("tcp", at.hostPort)
	if err != nil {
		return nil, fmt.Errorf("%s.listen: %w", section, err)
	}
	// With HTTP/2 one connection could hold hundreds of requests, and so pass the limits.
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	server := &http.Server{
		Handler:                      http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { current().handler.ServeHTTP(w, r) }),
		MaxHeaderBytes:               maxHeaderBytes - headerSlack,
		Protocols:                    &protocols,
		ReadTimeout:                  readTimeout,
		WriteTimeout:                 first.longestRequest() + sendTimeout,
		IdleTimeout:                  idleTimeout,
		DisableGeneralOptionsHandler: true,
		ErrorLog:                     slog.NewLogLogger(first.log.Handler(), slog.LevelInfo),
	}
	if at.tls {
		server.TLSConfig = &tls.Config{
			MinVersion:     tls.VersionTLS12,
			GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return current().certificate.get(), nil },
		}
	}
	return &listener{bound(server, socket, maxConnections), server, at.tls}, nil
}

func (l *listener) serve(failed chan<- error) {
	go func() {
		var err error
		if l.tls {
			err = l.server.ServeTLS(l.socket, "", "")
		} else {
			err = l.server.Serve(l.socket)
		}
		if !errors.Is(err, http.ErrServerClosed) {
			failed <- fmt.Errorf("serving on %s: %w", l.socket.Addr(), err)
		}
	}()
}

// drain closes the listener, and reports whether all requests finished before ctx ended.
func (l *listener) drain(ctx context.Context) bool {
	defer l.server.Close()
	defer l.socket.cutOff()
	return l.server.Shutdown(ctx) == nil
}

func (l *listener) url() string {
	if l.tls {
		return "https://" + l.socket.Addr().String()
	}
	return "http://" + l.socket.Addr().String()
}
