package cache

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// Purge bars whatever began before it, in every directory and on every replica: a user's answers under
// any of their names, and all member lists, or with no user everything. After an error
// the purge holds here, but has yet to reach Redis or the snapshot's file.
func (c *Cache) Purge(ctx context.Context, user string) (named status.Purge, err error) {
	if user == "" {
		err = c.purge(ctx, everything)
		c.sweep()
	} else {
		named, err = c.purgeUser(ctx, user)
	}
	return named, errors.Join(err, directory.SideBySide(c.directories, func(_ int, d *directoryCache) error { return d.Wrap(d.file.update()) }))
}

func (c *Cache) purgeUser(ctx context.Context, user string) (status.Purge, error) {
	refs := []directory.UserRef{{Text: user}}
	if strings.Contains(user, "_") {
		refs = append(refs, directory.UserRef{Text: user, Underscores: true})
	}
	// What is known is purged first, since a directory may keep us waiting. A
	// name that one directory knows must bar the person's accounts in the others too.
	named := c.recognize(ctx, refs)
	subjects := []string{subjectOf(user)}
	for _, id := range named.PersonIDs {
		subjects = append(subjects, subjectOf(id))
	}
	err := c.purge(ctx, subjects...)
	if slices.ContainsFunc(named.PersonIDs, func(id string) bool { return directory.Compare(id, user) == 0 }) {
		return named, err
	}

	var mu sync.Mutex // guards named
	err = cmp.Or(err, directory.SideBySide(c.directories, func(_ int, d *directoryCache) error {
		found, answered := d.identify(ctx, refs)
		mu.Lock()
		named.Unasked = named.Unasked || !answered
		found.addTo(&named)
		mu.Unlock()
		if found.ID == "" || slices.Contains(subjects, subjectOf(found.ID)) {
			return nil
		}
		return c.purge(ctx, subjectOf(found.ID))
	}))
	return named, err
}

// recognize returns whom the references name in the cache, in Redis or in a snapshot.
func (c *Cache) recognize(ctx context.Context, refs []directory.UserRef) (named status.Purge) {
	for _, d := range c.directories {
		for _, who := range refs {
			q := d.profileQuery(who)
			q.recall(ctx)
			q.owner(d.latestSnapshot()).Value.addTo(&named)
		}
	}
	if len(named.PersonIDs) > 0 {
		return named
	}
	// A purge also bars someone who has just been deleted, or whose address it names.
	subject := subjectOf(refs[0].Text)
	isSubject := func(name string) bool { return subjectOf(name) == subject }
	for p := range c.People() {
		if isSubject(p.ID) || slices.ContainsFunc(p.Emails, isSubject) {
			owner{ID: p.ID}.addTo(&named)
		}
	}
	return named
}

// identify asks the directory whom a purge names.
func (d *directoryCache) identify(ctx context.Context, refs []directory.UserRef) (found owner, answered bool) {
	ctx, cancel := context.WithTimeout(ctx, staleAfter)
	defer cancel()
	for _, who := range refs {
		profile, err := d.reader.Profile(ctx, d.profileQuery(who).key)
		if err != nil {
			d.log.Warn("the directory couldn't say whom a purge names; purge by their id to be sure", "error", err)
			return found, false
		}
		if found = ownerOf(profile); found.ID != "" {
			break
		}
	}
	return found, true
}

func (o owner) addTo(named *status.Purge) {
	if o.ID != "" && !slices.ContainsFunc(named.PersonIDs, func(id string) bool { return directory.Compare(id, o.ID) == 0 }) {
		named.PersonIDs = append(named.PersonIDs, o.ID)
	}
	named.Ended, named.Ambiguous = cmp.Or(named.Ended, o.Ended), named.Ambiguous || o.Nobody == directory.Ambiguous
}

// subjectOf is the same for all candidates of a UserRef. To purge a namesake too costs only a lookup.
func subjectOf(id string) string { return strings.ReplaceAll(directory.Fold(id), "@", "_") }

func (c *Cache) purge(ctx context.Context, subjects ...string) error {
	now, marks := time.Now(), map[string]time.Time{}
	for _, subject := range subjects {
		marks[subject] = now
		c.purges.mark(subject, now)
	}
	if c.redis == nil {
		return nil
	}
	return c.redis.announce(ctx, c.purges.replica, marks)
}
