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

// A claim is what an answer says of one membership.
type claim struct {
	membership
	holds bool
}

// An answer is one reply, as the oracle sees it.
type answer struct {
	replica        int
	sent, received time.Time
	maxAge         time.Duration
	claims         []claim
	// vague says that its replica can't be held to the answer later.
	vague bool
}

// A bar forbids one replica, in requests sent after since, a "yes" that rests on what held before upTo.
type bar struct{ since, upTo time.Time }

type barKey struct {
	replica int
	membership
}

// The oracle knows what the directory held at each moment. A membership that it was never told of does not hold.
type oracle struct {
	mu      sync.Mutex
	history map[membership][]change
	bars    map[barKey]bar
}

func newOracle(held []membership) *oracle {
	o := &oracle{history: map[membership][]change{}, bars: map[barKey]bar{}}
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

// purged notes a purge that the replica got at sent, and had confirmed at received.
func (o *oracle) purged(replica int, sent, received time.Time, memberships ...membership) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, m := range memberships {
		o.raise(barKey{replica, m}, bar{since: received, upTo: sent})
	}
}

func (o *oracle) raise(key barKey, to bar) {
	if to.upTo.After(o.bars[key].upTo) {
		o.bars[key] = to
	}
}

// judge returns an error if the answer says what the directory didn't hold within
// the allowed age, or undoes a removal that its replica had shown or purged.
func (o *oracle) judge(a answer) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, c := range a.claims {
		key := barKey{a.replica, c.membership}
		state, held := o.firstHeld(c, a.sent.Add(-a.maxAge), a.received)
		switch barred := o.bars[key]; {
		case !held:
			return fmt.Errorf("%+v was not so within %v", c, a.maxAge)
		case c.holds && a.sent.After(barred.since):
			if _, held := o.firstHeld(c, barred.upTo, a.received); !held {
				return fmt.Errorf("%+v undoes a removal that was seen %v before", c, a.sent.Sub(barred.since))
			}
		case !c.holds && !a.vague && a.sent.After(state.ended):
			o.raise(key, bar{since: a.received, upTo: state.ended})
		}
	}
	return nil
}

// firstHeld returns the earliest change whose outcome agrees with the claim, and held on some server between from and to.
func (o *oracle) firstHeld(c claim, from, to time.Time) (change, bool) {
	history := o.historyOf(c.membership)
	for i, state := range history {
		over := i+1 < len(history) && !history[i+1].ended.IsZero() && !history[i+1].ended.After(from)
		if state.holds == c.holds && !over && !state.began.After(to) {
			return state, true
		}
	}
	return change{}, false
}
