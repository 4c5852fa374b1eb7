package cache

import (
	"errors"
	"iter"
	"time"

	"vootbridge/internal/directory"
)

var errNoSnapshot = errors.New("only the snapshot knows all groups, and there is none, or it is too old or purged")

// Snapshots returns that of each directory, at any age at which it could stand in.
func (c *Cache) Snapshots() (all directory.Answer[directory.Snapshots], _ error) {
	now := time.Now()
	for _, d := range c.directories {
		s := d.latestSnapshot()
		if s == nil || s.ReadAt.Before(c.purges.at(everything)) {
			return all, d.Wrap(errNoSnapshot)
		}
		// Without a feed no snapshot is fresh, which is no failure.
		isFresh := c.isFresh(s, now)
		stale := !isFresh && (s.Restored || d.reader.Unreachable() || c.isOverdue(s, now))
		if !isFresh && !c.mayStandIn(s.Dates) || stale && c.config.StaleIfError == 0 {
			return all, d.Wrap(errNoSnapshot)
		}
		all.Value = append(all.Value, s.Snapshot)
		all.Origin = all.With(directory.Origin{ReadAt: s.CurrentAt(), Source: directory.FromSnapshot, Stale: stale})
	}
	return all, nil
}

// Groups returns each directory's published groups, sorted by id. Only the [Cache.Snapshots] know them.
func (c *Cache) Groups() (directory.Answer[[][]*directory.Group], error) {
	snapshots, err := c.Snapshots()
	all := directory.Answer[[][]*directory.Group]{Origin: snapshots.Origin}
	for _, s := range snapshots.Value {
		all.Value = append(all.Value, s.Groups())
	}
	return all, err
}

// People yields everybody whom a snapshot or a cached answer has, however old. Some come more than once.
func (c *Cache) People() iter.Seq[*directory.Person] {
	return func(yield func(*directory.Person) bool) {
		for _, d := range c.directories {
			if s := d.latestSnapshot(); s != nil {
				for p := range s.People() {
					if !yield(p) {
						return
					}
				}
			}
			for _, profile := range d.profiles.all() {
				if !profile.IsNobody() && !yield(profile.Person) {
					return
				}
			}
		}
	}
}
