package soak

import (
	"fmt"
	"sync"
	"time"
)

// A membership is a person's place in a group. With no group, it is their being in the directory.
type membership struct{ person, group string }

// A change turns a membership on or off. Between began and ended the servers may differ.
type change struct {
	holds        bool
	began, ended time.Time // ended is zero until both servers have it
}

// A statement is what an answer says of one membership.
type statement struct {
	membership
	holds bool
}

// An answer is one reply, as the oracle sees it.
type answer struct {
	replica        int
	sent, received time.Time
	maxAge         time.Duration
	statements     []statement
}

// A purge bars what began before it was sent, for the requests that are sent once it is confirmed.
type purge struct{ sent, confirmed time.Time }

type purgeKey struct {
	replica int
	person  string
}

// The oracle knows what the directory held at each moment. A membership that it was never told of does not hold.
type oracle struct {
	mu      sync.Mutex
	history map[membership][]change
	purges  map[purgeKey][]purge
}

func newOracle(held []membership) *oracle {
	o := &oracle{history: map[membership][]change{}, purges: map[purgeKey][]purge{}}
	for _, m := range held {
		o.history[m] = []change{{holds: true}}
	}
	return o
}

func (o *oracle) historyOf(m membership) []change {
	if o.history[m] == nil {
		o.history[m] = []change{{holds: false}}
	}
	return o.history[m]
}

// begin notes that the memberships start to change. Call the result when they have.
func (o *oracle) begin(at time.Time, holds bool, memberships ...membership) (end func(at time.Time)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, m := range memberships {
		o.history[m] = append(o.historyOf(m), change{holds: holds, began: at})
	}
	return func(at time.Time) {
		o.mu.Lock()
		defer o.mu.Unlock()
		for _, m := range memberships {
			o.history[m][len(o.history[m])-1].ended = at
		}
	}
}

// purged notes a purge of a person on one replica.
func (o *oracle) purged(replica int, person string, p purge) {
	o.mu.Lock()
	defer o.mu.Unlock()
	key := purgeKey{replica, person}
	o.purges[key] = append(o.purges[key], p)
}

// judge holds an answer to the promise. All that it says, a "no" too, must have
// been so within the allowed age, and since the last purge of that person.
func (o *oracle) judge(a answer) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, s := range a.statements {
		if !o.held(s, a.sent.Add(-a.maxAge), a.received) {
			return fmt.Errorf("%+v was not so within %v", s, a.maxAge)
		}
		for _, p := range o.purges[purgeKey{a.replica, s.person}] {
			if a.sent.After(p.confirmed) && !o.held(s, p.sent, a.received) {
				return fmt.Errorf("%+v was not so since a purge %v before", s, a.sent.Sub(p.confirmed))
			}
		}
	}
	return nil
}

// held reports whether the statement was true on some server between from and to.
func (o *oracle) held(s statement, from, to time.Time) bool {
	history := o.historyOf(s.membership)
	for i, state := range history {
		over := i+1 < len(history) && !history[i+1].ended.IsZero() && !history[i+1].ended.After(from)
		if state.holds == s.holds && !over && !state.began.After(to) {
			return true
		}
	}
	return false
}
