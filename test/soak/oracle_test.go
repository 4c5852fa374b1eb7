package soak

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

// A membership is a person's place in a group. With no group, it is their being in the directory.
type membership struct{ person, group string }

// A change turns a membership on or off. Between began and ended the servers may differ.
type change struct {
	holds        bool
	began, ended time.Time // ended is zero until every running server has it
}

// A lag is the time from a server's return until it has caught up. Meanwhile it may show what held when it left.
type lag struct{ left, returned, ended time.Time }

// A statement is what an answer says of one membership.
type statement struct {
	membership
	holds bool
}

// An answer is one reply, as the oracle sees it.
type answer struct {
	gateway        int
	sent, received time.Time
	maxAge         time.Duration
	statements     []statement
}

// A purge bars what began before it was sent, for the requests that are sent once it is confirmed.
type purge struct{ sent, confirmed time.Time }

type purgeKey struct {
	gateway int
	person  string
}

// The oracle knows what the directory held at each moment. A membership that it was never told of does not hold.
type oracle struct {
	mu      sync.Mutex
	history map[membership][]change
	purges  map[purgeKey][]purge
	lags    []lag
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

// lagging notes that a server returns. Call the result when it has caught up.
func (o *oracle) lagging(left, returned time.Time) (end func(at time.Time)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	i := len(o.lags)
	o.lags = append(o.lags, lag{left: left, returned: returned})
	return func(at time.Time) {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.lags[i].ended = at
	}
}

// purged notes a purge of a person on one gateway.
func (o *oracle) purged(gateway int, person string, p purge) {
	o.mu.Lock()
	defer o.mu.Unlock()
	key := purgeKey{gateway, person}
	o.purges[key] = append(o.purges[key], p)
}

// mayBeBarred reports whether a purge, on any gateway, may bar a person's old answers.
// Any purge bars member lists, and "unknown" too, since it may be of a newcomer by another name.
func (o *oracle) mayBeBarred(person string, memberList bool) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	wasUnknown := slices.ContainsFunc(o.historyOf(membership{person: person}), func(c change) bool { return !c.holds })
	for key := range o.purges {
		if memberList || wasUnknown || key.person == person {
			return true
		}
	}
	return false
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
		for _, p := range o.purges[purgeKey{a.gateway, s.person}] {
			if a.sent.After(p.confirmed) && !o.held(s, p.sent, a.received) {
				return fmt.Errorf("%+v was not so since a purge %v before", s, a.sent.Sub(p.confirmed))
			}
		}
	}
	return nil
}

// held reports whether the statement was true on some server between from and to.
func (o *oracle) held(s statement, from, to time.Time) bool {
	earliest := from
	for _, l := range o.lags {
		if !l.returned.After(to) && (l.ended.IsZero() || l.ended.After(from)) && l.left.Before(earliest) {
			earliest = l.left
		}
	}
	history := o.historyOf(s.membership)
	for i, state := range history {
		over := i+1 < len(history) && !history[i+1].ended.IsZero() && !history[i+1].ended.After(earliest)
		if state.holds == s.holds && !over && !state.began.After(to) {
			return true
		}
	}
	return false
}
