package resolver

import (
	"context"
	"time"

	"vootbridge/cache"
	"vootbridge/internal/directory"
)

// learn records what a lookup found, in memory and then in Redis. The name
// comes last in both, so that whoever finds it finds its profile too.
func (r *Resolver) learn(ctx context.Context, key directory.UserRef, loaded *lookup) {
	named := nameEntry(loaded)
	if loaded.Value.Nobody == directory.Unknown {
		// Only other replicas may know a person by this id, and they need to hear too.
		for _, id := range key.Candidates() {
			r.profiles.Recall(ctx, id)
		}
	}
	before, known := r.named(key)
	retired := r.retire(key, before, known, named)
	person := named.Value.Person
	if person != "" {
		r.profiles.Put(person, loaded)
	}
	r.namesFor(key).Put(key.Text, named)

	for _, id := range retired {
		r.profiles.Publish(ctx, id, voidAt(named.LoadedAt))
	}
	if person != "" {
		r.profiles.Publish(ctx, person, loaded)
	}
	r.namesFor(key).Publish(ctx, key.Text, named)
}

// recallName reports whether Redis had a newer name for the spelling.
func (r *Resolver) recallName(ctx context.Context, key directory.UserRef) bool {
	before, known := r.named(key)
	named := r.namesFor(key).Recall(ctx, key.Text)
	if named != nil {
		r.retire(key, before, known, named)
	}
	return named != nil
}

// named returns the newest name for the spelling in memory or the snapshot, however old.
func (r *Resolver) named(key directory.UserRef) (n name, known bool) {
	snapshot := r.snapshots.held.Load()
	if cached := r.namesFor(key).Get(key.Text); cached != nil && (snapshot == nil || !cached.LoadedAt.Before(snapshot.readAt)) {
		return cached.Value, true
	}
	if snapshot != nil {
		return nameOf(snapshot.Profile(key).Value), true
	}
	return name{}, false
}

// retire voids the profiles of those whom the spelling has ceased to name, and
// returns their ids. They may be gone, or only have lost that spelling: the
// directory must say which, before any other spelling reaches them again.
func (r *Resolver) retire(key directory.UserRef, before name, known bool, now *cache.Entry[name]) (retired []string) {
	if before.Person != "" && before.Person != now.Value.Person {
		retired = append(retired, before.Person)
	}
	// The spelling may also be the id of someone who is known in other ways. A
	// void profile outlasts the name, which a flood of unknown users can evict.
	lostOwnID := now.Value.Nobody == directory.Unknown || now.Value.Nobody == directory.Ambiguous && !known
	if lostOwnID && !key.Underscores && before.Person != key.Text && r.holds(key.Text) {
		retired = append(retired, key.Text)
	}
	for _, id := range retired {
		r.profiles.Put(id, voidAt(now.LoadedAt))
	}

	// If all readings together find nobody, then each of them does.
	if key.Underscores && now.Value.Nobody == directory.Unknown {
		for _, text := range key.Candidates() {
			reading := directory.UserRef{Text: text}
			before, known := r.named(reading)
			retired = append(retired, r.retire(reading, before, known, now)...)
			r.names.Put(text, now)
		}
	}
	return retired
}

// holds reports whether memory has a profile of that person, or a list with them.
func (r *Resolver) holds(id string) bool {
	if r.profiles.Get(id) != nil {
		return true
	}
	for list := range r.lists.All() {
		if _, holds := directory.FindMember(list.Value, id); holds {
			return true
		}
	}
	return false
}

func voidAt(at time.Time) *lookup { return &lookup{LoadedAt: at, ReadAt: at, Void: true} }

// unknownAt returns when a search for a person's own id last found nobody, if that is the latest news of it.
func (r *Resolver) unknownAt(id string) time.Time {
	if named := r.names.Get(id); named != nil && named.Value.Nobody == directory.Unknown {
		return named.LoadedAt
	}
	return time.Time{}
}
