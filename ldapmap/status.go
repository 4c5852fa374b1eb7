package ldapmap

import (
	"context"
	"errors"
	"fmt"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// trialTimeout is how long SURFconext waits.
const trialTimeout = 2 * time.Second

// Profile is the resolver's. It remembers a lookup that fails, for [Directory.Status].
func (d *Directory) Profile(ctx context.Context, who directory.UserRef) (directory.Profile, error) {
	profile, err := d.Resolver.Profile(ctx, who)
	switch {
	case errors.Is(err, context.Canceled):
	case err != nil:
		d.failed.Store(new(who))
	case !profile.IsNobody(): // the search for an unknown user gets no further than the people
		d.failed.Store(nil)
	}
	return profile, err
}

// Status describes the servers, and finds out whether lookups work now, which a healthy server doesn't prove.
func (d *Directory) Status(ctx context.Context) status.Directory {
	now := status.Directory{Label: d.Label, Servers: d.Health()}
	if !now.HasHealthyServer() {
		return now
	}
	if err := d.trial(ctx); err != nil {
		now.Servers, now.LookupError = d.Health(), err.Error() // it may have found a server dead
	}
	return now
}

// trial looks for the mapping's bases, and repeats the last lookup if that failed.
func (d *Directory) trial(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, trialTimeout)
	defer cancel()
	err := d.CheckBases(ctx)
	if who := d.failed.Load(); err == nil && who != nil {
		if _, err = d.Resolver.Profile(ctx, *who); err == nil {
			d.failed.CompareAndSwap(who, nil)
		} else {
			err = fmt.Errorf("for the user %q: %w", who.Text, err)
		}
	}
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf("no answer within %v: %w", trialTimeout, err)
	}
	return err
}
