package diagnosis

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
)

// Diff reads every directory whole under both configs and compares the answers.
// Its time and memory grow linearly with the number of memberships.
func Diff(ctx context.Context, before, after *app.Config, progress func(entries int)) (Difference, error) {
	var snapshots [2]directory.Snapshots
	counter := &entryCounter{report: progress}
	// Side by side, so that little can change in the directory between the two.
	reads, ctx := errgroup.WithContext(ctx)
	for i, file := range []*app.Config{before, after} {
		reads.Go(func() (err error) {
			snapshots[i], err = openAndRead(ctx, file.Directories, counter)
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
