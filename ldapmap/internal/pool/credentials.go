package pool

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// checkLimit is how long a reload waits for each server.
const checkLimit = 3 * time.Second

// CheckCredentials returns an error if the pool works, and a server turns down
// a new account or the certificates of the config that is to replace it. A
// server that can't be reached, or is down already, counts for nothing.
func (p *Pool) CheckCredentials(ctx context.Context, next Config) error {
	dialers, err := newDialers(&next)
	if err != nil || !p.anyUsable() {
		return err
	}
	sameAccount := next.BindDN == p.config.BindDN && next.BindPassword == p.config.BindPassword && next.SASLExternal == p.config.SASLExternal
	// One at a time, so that a wrong password counts once toward a lockout.
	for _, d := range dialers {
		i := slices.Index(p.config.URLs, d.url)
		if i >= 0 && p.servers[i].currentState() == down {
			continue
		}
		switch c, f := d.dial(ctx, checkLimit, new(pulse)); {
		case f == nil:
			c.close()
		case f.refusal != notRefused && sameAccount && i >= 0:
			// That is no fault of the reload, which may be urgent.
		case f.rejected:
			return fmt.Errorf("the new ldap section doesn't work on %s: %s", d.url, f)
		}
	}
	return nil
}
