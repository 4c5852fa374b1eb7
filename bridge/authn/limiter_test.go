package authn

import (
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/directory"
)

// flood sends n bad tokens at once, and returns when each is under way, waiting or refused.
func (f *fake) flood(t *testing.T, senders *sync.WaitGroup, from netip.Addr, n int) {
	t.Helper()
	for i := range n {
		senders.Go(func() {
			if _, err := f.Check(t.Context(), fmt.Sprint("bad-", from, "-", i), from); err == nil {
				t.Error("a bad token passed")
			}
		})
	}
	synctest.Wait()
}

func (f *fake) mostAtOnce() int {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.peak
}

// expectPrompt checks that a good token waits for nothing but its own call.
func (f *fake) expectPrompt(t *testing.T, token string) {
	t.Helper()
	began := time.Now()
	f.expect(t, token, 200)
	if took := time.Since(began); took > f.delay {
		t.Errorf("a good token was held up for %v", took-f.delay)
	}
}

func TestAFloodHoldsUpNoOtherAddress(t *testing.T) {
	withFake(t, introspecting, func(t *testing.T, f *fake) {
		f.delay = 200 * time.Millisecond
		f.issue("new", nil)
		var senders sync.WaitGroup
		f.flood(t, &senders, stranger, maxPendingPerQueue)

		began := time.Now()
		if _, err := f.Check(t.Context(), "one-more", stranger); !errors.Is(err, directory.ErrOverloaded) || time.Since(began) > 0 {
			t.Errorf("past the queue's end: %v after %v, want a refusal at once", err, time.Since(began))
		}
		f.expectPrompt(t, "new")
		senders.Wait()
		if peak := f.mostAtOnce(); peak != maxCallsPerQueue+1 {
			t.Errorf("%d calls at once, want %d", peak, maxCallsPerQueue+1)
		}
	})
}

func TestAFloodHoldsUpNoKnownTokenFromTheSameAddress(t *testing.T) {
	withFake(t, introspecting, func(t *testing.T, f *fake) {
		f.delay = 200 * time.Millisecond
		f.issue("known", nil)
		f.expect(t, "known", 200)
		time.Sleep(time.Minute)
		var senders sync.WaitGroup
		f.flood(t, &senders, wiki, 2*maxPendingPerQueue)
		f.expectPrompt(t, "known")
		senders.Wait()
	})
}

func TestAFloodFromManyAddressesIsBounded(t *testing.T) {
	withFake(t, introspecting, func(t *testing.T, f *fake) {
		f.delay = 200 * time.Millisecond
		f.issue("good", nil)
		f.expect(t, "good", 200)
		var senders sync.WaitGroup
		for from, n := stranger, 0; n < 9; from, n = from.Next(), n+1 {
			f.flood(t, &senders, from, maxPendingPerQueue)
		}
		if f.limiter.pending != maxPending {
			t.Errorf("%d are under way or waiting, want %d", f.limiter.pending, maxPending)
		}
		senders.Wait()
		time.Sleep(maxWait + callTimeout) // the last calls outlive their requests
		synctest.Wait()

		if f.log.Len() > 0 {
			t.Errorf("the gateway's own queue was held against the server:\n%s", &f.log)
		}
		if peak := f.mostAtOnce(); peak != maxCalls {
			t.Errorf("%d calls at once, want %d", peak, maxCalls)
		}
		if queues, bad := len(f.limiter.queues), f.cache.bad.Len(); queues != 0 || bad != 8 {
			t.Errorf("left behind %d queues and %d bad tokens, want none and an eighth of the room for 64", queues, bad)
		}
		f.answerWith(500, "")
		f.expect(t, "good", 200) // it is still cached
	})
}

func TestQueueKeys(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"192.0.2.1", "192.0.2.2", false},
		{"192.0.2.1", "::ffff:192.0.2.1", true},
		{"2001:db8::1", "2001:db8::2:2", true},
		{"2001:db8::1", "2001:db8:0:1::1", false},
	} {
		if same := queueKeyOf(netip.MustParseAddr(c.a)) == queueKeyOf(netip.MustParseAddr(c.b)); same != c.same {
			t.Errorf("%s and %s share a queue: %t", c.a, c.b, same)
		}
	}
	if queueKeyOf(netip.Addr{}) == renewals {
		t.Error("an unknown address gets the queue of known tokens")
	}
}
