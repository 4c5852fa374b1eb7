package authn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"vootbridge/internal/status"
)

// callKind names a kind of call in logs and metrics.
type callKind string

const (
	discoveryCall     callKind = "discovery"
	keysCall          callKind = "keys"
	introspectionCall callKind = "introspection"
)

// health is how the last call of each kind went.
type health struct {
	mu         sync.Mutex
	failures   map[callKind]error
	since      time.Time // of the first call, or the last change between healthy and failing
	answeredAt time.Time
}

// update stores the outcome of a call, and reports whether calls of this kind have begun or ceased to fail.
func (h *health) update(kind callKind, err error) (changed bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	changed = (err == nil) != (h.failures[kind] == nil)
	if changed || h.since.IsZero() {
		h.since = time.Now()
	}
	if err == nil {
		h.answeredAt = time.Now()
		delete(h.failures, kind)
	} else {
		h.failures[kind] = err
	}
	return changed
}

// Health says how the latest calls to the token server went, those of [Tokens.Watch] included.
func (t *Tokens) Health() status.Server {
	h := &t.server.health
	h.mu.Lock()
	defer h.mu.Unlock()
	var failures []string
	for _, kind := range slices.Sorted(maps.Keys(h.failures)) {
		failures = append(failures, fmt.Sprintf("%s: %v", kind, h.failures[kind]))
	}
	return status.Server{
		URL:        cmp.Or(t.oauth.IntrospectionURL, t.oauth.Issuer),
		Healthy:    len(failures) == 0,
		Since:      h.since,
		AnsweredAt: h.answeredAt,
		LastError:  strings.Join(failures, "; "),
	}
}

// observe makes a call that runs under ctx, and records how it went.
func observe[T any](ctx context.Context, s *server, kind callKind, call func() (T, error)) (T, error) {
	began := time.Now()
	value, err := call()
	if err != nil && errors.Is(ctx.Err(), context.Canceled) {
		return value, err // the gateway gave up, which says nothing of the server
	}
	s.metrics.TokenServerDuration.Observe(time.Since(began).Seconds())
	return value, s.record(kind, err)
}

// record counts an outcome, and returns its error with the kind of call. It
// logs only the start and the end of a run of failures.
func (s *server) record(kind callKind, err error) error {
	changed := s.health.update(kind, err)
	if err != nil {
		s.metrics.TokenServerRequests.WithLabelValues(string(kind), "error").Inc()
		if changed {
			s.log.Warn("the token server fails", "call", kind, "error", err)
		}
		return fmt.Errorf("token server: %s: %w", kind, err)
	}
	s.metrics.TokenServerRequests.WithLabelValues(string(kind), "ok").Inc()
	if changed {
		s.log.Info("the token server answers again", "call", kind)
	}
	return nil
}
