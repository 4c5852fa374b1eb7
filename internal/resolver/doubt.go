package resolver

import (
	"time"

	"vootbridge/cache"
	"vootbridge/internal/directory"
)

// A fact that is newer than the snapshot overrules it for as long as it is in
// memory. When it leaves, the snapshot is doubted wherever the two differ. So
// an eviction brings back no removal, and a flood of unknown users, on whom
// the two agree, takes no cover from anyone.

// A topic is one thing that a snapshot tells of. Exactly one field is set, to a folded key.
type topic struct {
	spelling      directory.UserRef
	person, group string
}

// doubted reports whether the snapshot may not answer on the topic. Doubts are
// recorded before a fact leaves memory, so call it after looking there.
func (h *heldSnapshot) doubted(t topic) bool {
	h.mu.RLock()
	defer h.mu.RUnlock()
	return h.doubts[t]
}

func (s *snapshots) droppingName(key directory.UserRef, e *cache.Entry[name]) {
	own := topic{spelling: key}
	// Unknown users are without number, so a reading can't doubt them all.
	if e.Value.Nobody == "" {
		s.doubtReadings(e.LoadedAt, own)
	}
	s.doubtHeld(e.LoadedAt, func(held Snapshot) []topic {
		switch was := nameOf(held.Profile(key).Value); was.Person {
		case e.Value.Person:
			return nil
		case "":
			return []topic{own}
		default:
			return []topic{own, {person: was.Person}}
		}
	})
}

func (s *snapshots) droppingProfile(id string, e *lookup) {
	own := topic{person: id}
	s.doubtReadings(e.LoadedAt, own)
	s.doubtHeld(e.LoadedAt, func(held Snapshot) []topic {
		was := held.Profile(directory.UserRef{Text: id}).Value
		if sameProfile(was, e.Value) {
			return nil
		}
		topics := []topic{own}
		for _, then := range was.Groups {
			if now, holds := e.Value.Find(then.ID); !holds || now.Role != then.Role {
				topics = append(topics, topic{group: directory.Fold(then.ID)})
			}
		}
		return topics
	})
}

func (s *snapshots) droppingList(groupID string, e *list) {
	own := topic{group: groupID}
	s.doubtReadings(e.LoadedAt, own)
	s.doubtHeld(e.LoadedAt, func(held Snapshot) []topic {
		if e.Void {
			return []topic{own} // too large to hold, which says nothing against its members
		}
		was := held.Members(groupID).Value
		if sameList(was, e.Value) {
			return nil
		}
		topics := []topic{own}
		for _, then := range was {
			if now, holds := directory.FindMember(e.Value, then.ID); !holds || now.Role != then.Role {
				topics = append(topics, topic{person: directory.Fold(then.ID)})
			}
		}
		return topics
	})
}

// doubtReadings marks the topics in every reading that began by that time.
func (s *snapshots) doubtReadings(at time.Time, topics ...topic) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for r := range s.readings {
		if at.Before(r.began) {
			continue
		}
		for _, t := range topics {
			r.doubts[t] = true
		}
	}
}

// doubtHeld marks where a fact from that time differs from the snapshot in use,
// there and in the next. It compares without the lock, for which requests would wait.
func (s *snapshots) doubtHeld(at time.Time, differences func(Snapshot) []topic) {
	held := s.held.Load()
	if held == nil || at.Before(held.readAt) {
		return
	}
	topics := differences(held)
	s.doubtReadings(at, topics...)
	held.mu.Lock()
	defer held.mu.Unlock()
	for _, t := range topics {
		held.doubts[t] = true
	}
}
