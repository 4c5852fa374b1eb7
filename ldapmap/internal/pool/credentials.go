package pool

import (
	"context"
	"fmt"
	"slices"
	"time"

	"vootbridge/internal/status"
)

// checkLimit is how long a reload waits for each server.
const checkLimit = 3 * time.Second

// CheckCredentials returns an error if the pool works, and a server turns down
// the account or the certificates of the config that is to replace it. A server
// that can't be reached, or is unhealthy already, counts for nothing.
func (p *Pool) CheckCredentials(ctx context.Context, next Config) error {
	health := p.Health()
	if !slices.ContainsFunc(health, func(s status.Server) bool { return s.Healthy }) {
		return nil
	}
	dialers, err := newDialers(&next)
	if err != nil {
		return err
	}
	// One at a time, so that a wrong password counts once toward a lockout.
	for _, d := range dialers {
		if slices.ContainsFunc(health, func(s status.Server) bool { return s.URL == d.url && !s.Healthy }) {
			continue
		}
		switch c, f := d.dial(ctx, checkLimit, new(pulse)); {
		case f == nil:
			c.close()
		case f.rejected:
			return fmt.Errorf("the new ldap section doesn't work on %s: %s", d.url, f)
		}
	}
	return nil
}
