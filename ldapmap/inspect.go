package ldapmap

import (
	"context"

	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/pool"
)

// Inspect tests each server on its own: the connection, its certificate, the
// bind, whether the bases exist, and whether paged searches are capped.
// The reports are in the order of the URLs.
func Inspect(ctx context.Context, config LDAP, bases []string) []status.ServerReport {
	return pool.Inspect(ctx, config, bases)
}
