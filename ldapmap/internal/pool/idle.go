package pool

import "time"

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
		s.doubt()
	}
	return nil
}

func (s *server) putIdle(c *conn) {
	s.mu.Lock()
	// A pool of one has a second connection for bulk work.
	keep := s.state != down && !s.pool.closed.Load() && len(s.idle) < max(s.config.PoolSize, 2)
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

// dropIdleFor closes the connections that have been idle for at least so long, since others have failed.
func (s *server) dropIdleFor(span time.Duration) {
	s.doubt()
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
