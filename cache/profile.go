package cache

import (
	"context"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
)

type profileAnswer = directory.Answer[directory.Profile]

// elsewhere is the absence of someone whom another directory has. It is part of their
// answer, so it is kept as a person is, and not as an unknown user.
const elsewhere directory.Absence = "elsewhere"

// An owner is whom a UserRef names: a person, by their id, or nobody. Groups
// are kept under that id, so that every way to name a person gets the same answer.
type owner struct {
	ID     string                `json:"id,omitempty"`
	Nobody directory.Absence     `json:"nobody,omitempty"`
	Ended  directory.Restriction `json:"ended,omitzero"`
}

func ownerOf(p directory.Profile) owner { return owner{p.ID(), p.Nobody, p.Ended} }

type profileQuery struct {
	*directoryCache
	who directory.UserRef
	key directory.UserRef // equal for references that must name the same person
}

func (d *directoryCache) profileQuery(who directory.UserRef) profileQuery {
	return profileQuery{d, who, directory.UserRef{Text: directory.Fold(who.Text), Underscores: who.Underscores && strings.Contains(who.Text, "_")}}
}

func (q profileQuery) ownerTable() *table[owner] {
	if q.key.Underscores {
		return q.underscoreOwners
	}
	return q.owners
}

// owner returns whom the reference names, by the newer of the cache and the snapshot, which may be nil.
func (q profileQuery) owner(s *snapshot) directory.Answer[owner] {
	cached := q.ownerTable().get(q.key.Text)
	if s == nil || !s.CurrentAt().After(cached.ReadAt) {
		return cached
	}
	return directory.Answer[owner]{Value: ownerOf(s.Profile(q.who)), Origin: directory.Origin{ReadAt: s.CurrentAt(), Source: directory.FromSnapshot}}
}

func (q profileQuery) inSnapshot(s *snapshot) directory.Profile { return s.Profile(q.who) }

func (q profileQuery) cached(s *snapshot) profileAnswer {
	named := q.owner(s)
	if named.Value.ID == "" {
		return profileAnswer{Value: directory.Profile{Nobody: named.Value.Nobody, Ended: named.Value.Ended}, Origin: named.Origin}
	}
	profile := q.profiles.get(directory.Fold(named.Value.ID))
	if profile.ReadAt.Before(named.ReadAt) {
		return profileAnswer{}
	}
	profile.ReadAt = named.ReadAt // the reference may have passed to someone else since
	return profile
}

func (q profileQuery) recall(ctx context.Context) bool {
	if !q.cache.redis.usable() {
		return false // and spares the walk through the snapshot
	}
	recalled := q.ownerTable().recall(ctx, q.key.Text)
	id := q.owner(q.latestSnapshot()).Value.ID
	return id != "" && q.profiles.recall(ctx, directory.Fold(id)) || recalled
}

func (q profileQuery) find(p directory.Profile) presence {
	switch p.Nobody {
	case "":
		return present
	case elsewhere:
		return notHere
	default:
		return unknown
	}
}

func (q profileQuery) purged(p directory.Profile, began time.Time) bool {
	purges := q.cache.purges
	if !began.Before(purges.latest()) {
		return false
	}
	accounts := q.knownElsewhere()
	if !p.IsNobody() {
		accounts = append(accounts, p.Person)
	}
	// Any purge may be of a newcomer, by another of their names. But that someone from another directory has no
	// account here is part of their answer, or one purge in an outage would lock all those people out.
	if len(accounts) == 0 || p.Nobody == directory.Ambiguous {
		return true
	}
	// Once a person is deleted, only their profile knows their addresses.
	purged := func(id string) bool { return began.Before(purges.at(subjectOf(id))) }
	return purged(q.key.Text) || slices.ContainsFunc(accounts, func(account *directory.Person) bool {
		return purged(account.ID) || slices.ContainsFunc(account.Emails, purged)
	})
}

// knownElsewhere returns whom the reference has named in the other directories, however long ago.
func (q profileQuery) knownElsewhere() (accounts []*directory.Person) {
	for _, other := range q.cache.directories {
		if other == q.directoryCache {
			continue
		}
		known := other.profileQuery(q.who).cached(nil).Value
		if s := other.latestSnapshot(); s != nil && known.IsNobody() {
			known = s.Profile(q.who)
		}
		if !known.IsNobody() {
			accounts = append(accounts, known.Person)
		}
	}
	return accounts
}

func (profileQuery) outdated(profileAnswer) bool { return false }

func (q profileQuery) join(notBefore time.Time) (*lookup[directory.Profile], error) {
	return q.profileLookups.join(q.key, notBefore, q)
}

func (q profileQuery) read(ctx context.Context) (directory.Profile, error) {
	return q.reader.Profile(ctx, q.who)
}

func (q profileQuery) store(ctx context.Context, profile directory.Profile, began time.Time) {
	former, id := q.owner(q.latestSnapshot()).Value.ID, directory.Fold(profile.ID())
	if profile.Nobody == directory.Unknown {
		id = q.key.Text // if it was someone's id, they are gone under their other names too
	}
	// The owner comes last, so that whoever finds it finds its profile too.
	if id != "" {
		q.profiles.put(ctx, id, profile, began)
	}
	q.ownerTable().put(ctx, q.key.Text, ownerOf(profile), began)

	// Whom the reference has ceased to name may be gone, or only have lost an
	// address. If the directory fails to say which, their answer ages as any other.
	if former != "" && directory.Fold(former) != id && directory.Fold(former) != q.key.Text {
		byID := q.profileQuery(directory.UserRef{Text: former})
		if profile, err := byID.read(ctx); err == nil {
			byID.store(ctx, profile, began)
		}
	}
}
