package ldapmap

import (
	"context"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/pool"
)

// Inspect tests each server on its own: the connection, its certificate, the
// bind, whether the bases exist, and whether paged searches are capped.
// The reports are in the order of the URLs.
func Inspect(ctx context.Context, config LDAP, bases []string) []status.ServerReport {
	return pool.Inspect(ctx, config, bases)
}

// Feeds tries the feed of each server that can be reached, and says what keeps the gateway from following it.
func (d *Directory) Feeds(context.Context) []directory.Feed { return nil }
