package diagnosis

import (
	"context"
	"sync/atomic"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap"
)

// An entryCounter adds up the progress of whole reads that run side by side.
type entryCounter struct {
	report  func(entries int)
	entries atomic.Int64
}

// share returns the progress function for one read.
func (c *entryCounter) share() func(entries int) {
	counted := 0
	return func(entries int) {
		c.report(int(c.entries.Add(int64(entries - counted))))
		counted = entries
	}
}

func openAndRead(ctx context.Context, configs ldapmap.Configs, counter *entryCounter) (directory.Snapshots, error) {
	all, err := ldapmap.OpenAll(configs)
	if err != nil {
		return nil, err
	}
	defer all.Close()
	return readWhole(ctx, all, counter)
}

func readWhole(ctx context.Context, all ldapmap.Directories, counter *entryCounter) (directory.Snapshots, error) {
	snapshots := make(directory.Snapshots, len(all))
	return snapshots, directory.SideBySide(all, func(i int, d *ldapmap.Directory) (err error) {
		snapshots[i], err = d.Snapshot(ctx, counter.share())
		return d.Wrap(err)
	})
}
