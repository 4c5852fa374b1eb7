package resolver

import (
	"context"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
)

// Purge bars what has been read about a user, under any of their spellings, and
// all member lists. With no user it bars every fact. An error means that Redis
// couldn't be told; the purge holds on this replica all the same.
func (r *Resolver) Purge(ctx context.Context, user string) error {
	if user == "" {
		return r.store.Purge(ctx)
	}
	keys := slices.Compact([]directory.UserRef{keyOf(directory.UserRef{Text: user}), keyOf(directory.UserRef{Text: user, Underscores: true})})
	subjects := []string{subjectOf(user)}
	knownByID := false
	for _, key := range keys {
		r.recallName(ctx, key)
		if named, _ := r.named(key); named.Person != "" {
			subjects = append(subjects, subjectOf(named.Person))
			knownByID = knownByID || named.Person == key.Text
		}
	}
	// What is known is purged first, since the directory may keep us waiting.
	err := r.store.Purge(ctx, subjects...)
	if knownByID {
		return err
	}
	if id := r.identify(ctx, keys); id != "" && !slices.Contains(subjects, subjectOf(id)) {
		if second := r.store.Purge(ctx, subjectOf(id)); err == nil {
			err = second
		}
	}
	return err
}

// identify asks the directory whom a spelling names, and returns their id or "".
func (r *Resolver) identify(ctx context.Context, keys []directory.UserRef) string {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for _, key := range keys {
		fact, err := r.directory.Profile(ctx, key, time.Time{})
		if err != nil {
			r.log.Warn("the directory couldn't say whom a purge names; purge by their id to be sure", "error", err)
			return ""
		}
		if fact.Value.Nobody == "" {
			return fact.Value.Person.ID
		}
	}
	return ""
}

// subjectOf is the same for all readings of a spelling. To purge a namesake too costs only a lookup.
func subjectOf(id string) string { return strings.ReplaceAll(directory.Fold(id), "@", "_") }

// purged reports whether a purge bars a profile that was reached under that spelling.
func (r *Resolver) purged(spelling string, c *candidate[directory.Profile]) bool {
	if !c.readAt.Before(r.store.LastPurge()) {
		return false
	}
	bars := func(id string) bool { return c.readAt.Before(r.store.PurgedAt(subjectOf(id))) }
	// Any purge may be of a newcomer, under another of their spellings. And
	// once a person is deleted, only their profile knows their addresses.
	return c.value.Nobody != "" || bars(spelling) || bars(c.value.Person.ID) || slices.ContainsFunc(c.value.Person.Emails, bars)
}
