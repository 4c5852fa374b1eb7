// Package oauth is a small OAuth 2 token server for the demo and for
// tests. It issues tokens when asked in Go, and answers RFC 7662 introspection
// on a loopback port.
package oauth

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"
)

const maxRequestBytes = 64 << 10

// Server is a running token server. It is safe for concurrent use.
type Server struct {
	clientID, clientSecret string
	url                    string
	http                   *http.Server

	mu     sync.Mutex
	tokens map[string]map[string]any
	calls  int
}

// Start listens on a free port. Only the client with this id and secret may introspect.
func Start(clientID, clientSecret string) (*Server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("starting the token server: %w", err)
	}
	s := &Server{
		clientID:     clientID,
		clientSecret: clientSecret,
		url:          "http://" + listener.Addr().String() + "/introspect",
		tokens:       make(map[string]map[string]any),
	}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /introspect", s.introspect)
	s.http = &http.Server{Handler: mux, ReadTimeout: 10 * time.Second}
	go func() { _ = s.http.Serve(listener) }() // it ends with Close
	return s, nil
}

// IntrospectionURL is the value for oauth.introspection_url.
func (s *Server) IntrospectionURL() string { return s.url }

// Issue returns a new token. Introspection answers with these claims, and with
// "active": true unless they say otherwise.
func (s *Server) Issue(claims map[string]any) (token string) {
	reply := map[string]any{"active": true}
	maps.Copy(reply, claims)
	token = rand.Text()

	s.mu.Lock()
	defer s.mu.Unlock()
	s.tokens[token] = reply
	return token
}

// Revoke makes a token inactive.
func (s *Server) Revoke(token string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.tokens, token)
}

// Calls returns how often the server was asked about a token.
func (s *Server) Calls() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.calls
}

// Close stops the server and drops its connections.
func (s *Server) Close() { _ = s.http.Close() }

func (s *Server) introspect(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	r.Body = http.MaxBytesReader(w, r.Body, maxRequestBytes)
	reply := map[string]any{"error": "invalid_client"}
	if s.admits(r) {
		reply = s.lookUp(r.PostFormValue("token"))
	} else {
		w.WriteHeader(http.StatusUnauthorized)
	}
	_ = json.NewEncoder(w).Encode(reply) // a caller that has left needs no reply
}

// admits expects the id and secret form-encoded, as RFC 6749, 2.3.1 asks.
func (s *Server) admits(r *http.Request) bool {
	id, secret, _ := r.BasicAuth()
	return id == url.QueryEscape(s.clientID) && secret == url.QueryEscape(s.clientSecret)
}

func (s *Server) lookUp(token string) map[string]any {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls++
	if reply, ok := s.tokens[token]; ok {
		return reply
	}
	return map[string]any{"active": false}
}
