package ldapmap

import (
	"context"
	"log/slog"

	"vootbridge/internal/metrics"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/layout"
	"vootbridge/ldapmap/internal/pool"
)

// Survey finds out where a directory keeps its people and groups, and how it
// stores membership. It looks under base, or if that is empty, under every
// naming context. progress is told how many entries have been read.
func Survey(ctx context.Context, config LDAP, base string, progress func(entries int)) (status.Layout, error) {
	servers, err := pool.New(config, slog.New(slog.DiscardHandler), metrics.New())
	if err != nil {
		return status.Layout{}, err
	}
	defer servers.Close()
	return layout.Survey(ctx, servers.NewSession(), base, progress)
}
