package pool

import (
	"context"
	"errors"
	"time"
)

var errPassedOver = errors.New("the server has failed")

// acquire returns an idle connection, unless it must be fresh, or else a new one.
// If none can be made, the server has been failed.
func (s *server) acquire(ctx context.Context, fresh bool, heard *pulse, base string) (*conn, error) {
	if s.currentState() == untried {
		// One probe tries the password, where a crowd of searches would lock the account.
		select {
		case <-s.tried:
		case <-s.pool.life.Done():
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	// Half of the lookup's time, so that a silent server is found out before the lookup ends.
	limit := max(s.config.Timeout/2, s.pool.timing.minConnect)
	for s.usable() {
		if !fresh {
			if c := s.takeIdle(); c != nil {
				return c, nil
			}
		}
		began := time.Now()
		c, f := s.connect(ctx, limit, heard)
		if f == nil {
			return c, nil
		}
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		s.errors.Inc()
		// A server that is slow to bind, yet answers on its other connections, is only overworked.
		if !f.silent || s.working.silence() > time.Since(began) {
			s.fail(f, base)
		}
	}
	return nil, errPassedOver
}

func (s *server) connect(ctx context.Context, limit time.Duration, heard *pulse) (*conn, *failure) {
	c, f := s.dial(ctx, limit, heard)
	if f == nil && !c.expiry.IsZero() {
		s.pool.metrics.CertificateExpiry.WithLabelValues(s.url).Set(float64(c.expiry.Unix()))
	}
	return c, f
}

// takeIdle prefers the connection used last, which a firewall is least likely to have forgotten.
func (s *server) takeIdle() *conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.idle) > 0 {
		last := len(s.idle) - 1
		c := s.idle[last]
		s.idle[last], s.idle = nil, s.idle[:last]
		if !c.ldap.IsClosing() {
			return c
		}
	}
	return nil
}

func (s *server) putIdle(c *conn) {
	s.mu.Lock()
	// A pool of one has a second connection for bulk work.
	keep := s.state == well && s.pool.life.Err() == nil && len(s.idle) < max(s.config.PoolSize, 2)
	if keep {
		c.used.beat()
		s.idle = append(s.idle, c)
	}
	s.mu.Unlock()
	if !keep {
		c.close()
	}
}

func (s *server) dropIdle() { s.dropIdleFor(0) }

// dropIdleFor closes the connections that have been idle for at least so long.
func (s *server) dropIdleFor(span time.Duration) {
	s.mu.Lock()
	var old []*conn
	for len(s.idle) > 0 && s.idle[0].used.silence() >= span {
		old, s.idle = append(old, s.idle[0]), s.idle[1:]
	}
	s.mu.Unlock()
	for _, c := range old {
		c.close()
	}
}
