package diagnosis

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/ldapmap"
)

// Diff reads the whole directory under both configs and compares the answers.
// Its time and memory grow linearly with the number of memberships.
func Diff(ctx context.Context, before, after *app.Config, progress func(entries int)) (Difference, error) {
	var (
		snapshots [2]directory.Snapshot
		entries   [2]atomic.Int64
	)
	// Side by side, so that little can change in the directory between the two.
	reads, ctx := errgroup.WithContext(ctx)
	for i, file := range []*app.Config{before, after} {
		reads.Go(func() (err error) {
			snapshots[i], err = readWhole(ctx, file, func(n int) {
				entries[i].Store(int64(n))
				progress(int(entries[0].Load() + entries[1].Load()))
			})
			if err != nil {
				return fmt.Errorf("reading the directory with the %s config: %w", []string{"old", "new"}[i], err)
			}
			return nil
		})
	}
	if err := reads.Wait(); err != nil {
		return Difference{}, err
	}
	return compare(side{before, snapshots[0].Profiles()}, side{after, snapshots[1].Profiles()}), nil
}

func readWhole(ctx context.Context, file *app.Config, progress func(entries int)) (directory.Snapshot, error) {
	directory, err := open(file, file.LDAP.URLs...)
	if err != nil {
		return nil, err
	}
	defer directory.Close()
	return directory.Snapshot(ctx, progress)
}

// open returns the mapped directory on the given servers. It logs nothing, since the results say it better.
func open(file *app.Config, urls ...string) (*ldapmap.Directory, error) {
	servers := file.LDAP
	servers.URLs = urls
	return ldapmap.Open(ldapmap.Options{LDAP: servers, Mapping: file.Mapping, Log: slog.New(slog.DiscardHandler), Metrics: metrics.New()})
}
