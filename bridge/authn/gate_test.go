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

// flood sends n bad tokens at once, and returns when each is asked about, waiting or refused.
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

// expectPrompt checks that a good token waits for nothing but its own question.
func (f *fake) expectPrompt(t *testing.T, token string) {
	t.Helper()
	began := time.Now()
	f.expect(t, token, 200)
	if took := time.Since(began); took > f.delay {
		t.Errorf("a good token was held up for %v", took-f.delay)
	}
}

func TestAFloodHoldsUpNoOtherAddress(t *testing.T) {
	timed(t, introspecting, func(t *testing.T, f *fake) {
		f.delay = 200 * time.Millisecond
		f.issue("new", nil)
		var senders sync.WaitGroup
		f.flood(t, &senders, stranger, maxInsidePerCaller)

		began := time.Now()
		if _, err := f.Check(t.Context(), "one-more", stranger); !errors.Is(err, directory.ErrOverloaded) || time.Since(began) > 0 {
			t.Errorf("past the queue's end: %v after %v, want a refusal at once", err, time.Since(began))
		}
		f.expectPrompt(t, "new")
		senders.Wait()
		if peak := f.mostAtOnce(); peak != maxAskingPerCaller+1 {
			t.Errorf("%d questions at once, want %d", peak, maxAskingPerCaller+1)
		}
	})
}

func TestAFloodHoldsUpNoKnownTokenFromTheSameAddress(t *testing.T) {
	timed(t, introspecting, func(t *testing.T, f *fake) {
		f.delay = 200 * time.Millisecond
		f.issue("known", nil)
		f.expect(t, "known", 200)
		time.Sleep(time.Minute)
		var senders sync.WaitGroup
		f.flood(t, &senders, wiki, 2*maxInsidePerCaller)
		f.expectPrompt(t, "known")
		senders.Wait()
	})
}

func TestAFloodFromManyAddressesIsBounded(t *testing.T) {
	timed(t, introspecting, func(t *testing.T, f *fake) {
		f.delay = 200 * time.Millisecond
		f.issue("good", nil)
		f.expect(t, "good", 200)
		var senders sync.WaitGroup
		for from, n := stranger, 0; n < 9; from, n = from.Next(), n+1 {
			f.flood(t, &senders, from, maxInsidePerCaller)
		}
		if f.gate.inside != maxInside {
			t.Errorf("%d are asking or waiting, want %d", f.gate.inside, maxInside)
		}
		senders.Wait()
		time.Sleep(patience + fetchTimeout) // the last questions outlive their callers
		synctest.Wait()

		if f.log.Len() > 0 {
			t.Errorf("the gateway's own queue was held against the server:\n%s", &f.log)
		}
		if peak := f.mostAtOnce(); peak != maxAsking {
			t.Errorf("%d questions at once, want %d", peak, maxAsking)
		}
		if lanes, bad := len(f.gate.lanes), f.verdicts.bad.Len(); lanes != 0 || bad != 8 {
			t.Errorf("left behind %d lanes and %d bad tokens, want none and an eighth of the room for 64", lanes, bad)
		}
		f.answerWith(500, "")
		f.expect(t, "good", 200) // it is still remembered
	})
}

func TestCallers(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"192.0.2.1", "192.0.2.2", false},
		{"192.0.2.1", "::ffff:192.0.2.1", true},
		{"2001:db8::1", "2001:db8::2:2", true},
		{"2001:db8::1", "2001:db8:0:1::1", false},
	} {
		if same := callerAt(netip.MustParseAddr(c.a)) == callerAt(netip.MustParseAddr(c.b)); same != c.same {
			t.Errorf("%s and %s are one caller: %t", c.a, c.b, same)
		}
	}
	if callerAt(netip.Addr{}) == renewals {
		t.Error("an unknown address gets the lane of known tokens")
	}
}
