package authn

import (
	"context"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
)

func TestProbe(t *testing.T) {
	for _, c := range []struct {
		section string
		arrange func(*fake)
		fault   string
	}{
		{discovering, func(*fake) {}, ""},
		{verifying, func(f *fake) { f.publish(newKey("one")) }, ""},
		{verifying, func(*fake) {}, "no public signing key"},
		{verifying, func(f *fake) { delete(f.discovery, "jwks_uri") }, "no jwks_uri"},
		{verifying, func(f *fake) { f.discovery["jwks_uri"] = "http://login.example.edu/keys" }, "not encrypted"},
		{discovering, func(f *fake) { f.discovery["issuer"] = issuer + "/" }, `calls itself "` + issuer + `/"`},
		{introspecting, func(f *fake) { f.answerWith(401, "") }, "check oauth.client_id"},
		{introspecting, func(f *fake) { f.answerWith(400, `{"error": "invalid_request"}`) }, "answers HTTP 400 invalid_request"},
		{introspecting, func(f *fake) { f.answerWith(302, "") }, "redirects are not followed"},
		{introspecting, func(f *fake) { f.answerWith(200, `{"active": true}`) }, "made-up token"},
	} {
		withFake(t, c.section, func(t *testing.T, f *fake) {
			c.arrange(f)
			if err := f.probe(t.Context()); (err == nil) != (c.fault == "") || (err != nil && !strings.Contains(err.Error(), c.fault)) {
				t.Errorf("got %v, want %q", err, c.fault)
			}
		})
	}
}

// watch runs Watch until the test ends, and returns once the first probe has ended or blocks.
func (f *fake) watch(t *testing.T) {
	go f.Watch(t.Context())
	synctest.Wait()
}

// pass lets time go by, and all that was due in it happen.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (f *fake) counted(kind callKind, result string) float64 {
	return testutil.ToFloat64(f.server.metrics.TokenServerRequests.WithLabelValues(string(kind), result))
}

// expectHealth wants a failure with that text, or none if it is empty.
func (f *fake) expectHealth(t *testing.T, failure string) {
	t.Helper()
	if health := f.Health(); health.Since.IsZero() || health.Healthy != (failure == "") || !strings.Contains(health.LastError, failure) {
		t.Errorf("got %+v, want the failure %q", health, failure)
	}
}

func TestWatchSeesAnOutageAndItsEnd(t *testing.T) {
	for section, kinds := range map[string][]callKind{
		introspecting:           {introspectionCall},
		discovering:             {introspectionCall},
		verifying:               {keysCall},
		verifying + credentials: {keysCall, introspectionCall},
	} {
		for failure, fail := range map[string]func(*fake){
			"HTTP 500":  func(f *fake) { f.answerWith(500, "") },
			"HTTP 401":  func(f *fake) { f.answerWith(401, `{"error": "invalid_client"}`) },
			"no answer": func(f *fake) { f.change(func() { f.delay = time.Hour }) },
		} {
			withFake(t, section, func(t *testing.T, f *fake) {
				f.publish(newKey("one"))
				f.watch(t)
				f.expectHealth(t, "")
				fail(f)
				pass(10*time.Second - time.Nanosecond)
				f.expectHealth(t, failure)
				pass(time.Minute)
				f.restore()
				pass(probeInterval)
				f.expectHealth(t, "")
				for _, kind := range kinds {
					if ok, failed := f.counted(kind, "ok"), f.counted(kind, "error"); ok != 2 || failed != 13 {
						t.Errorf("%s: counted %v ok and %v errors, want 2 and 13", kind, ok, failed)
					}
					if lines := strings.Count(f.log.String(), "call="+string(kind)); lines != 2 {
						t.Errorf("%s: want the start and the end logged once each, got:\n%s", kind, &f.log)
					}
				}
			})
		}
	}
}

func TestWatchIsQuietAboutAHealthyServer(t *testing.T) {
	for name, c := range map[string]struct {
		section string
		arrange func(*fake)
	}{
		"as RFC 7662 says":   {discovering, func(*fake) {}},
		"an empty reply":     {introspecting, func(f *fake) { f.answerWith(200, `{}`) }},
		"invalid_request":    {introspecting, func(f *fake) { f.answerWith(400, `{"error": "invalid_request"}`) }},
		"invalid_token":      {introspecting, func(f *fake) { f.answerWith(400, `{"error": "invalid_token"}`) }},
		"JWTs, and no other": {verifying + credentials, func(f *fake) { delete(f.discovery, "introspection_endpoint") }},
	} {
		t.Run(name, func(t *testing.T) {
			withFake(t, c.section, func(t *testing.T, f *fake) {
				c.arrange(f)
				f.watch(t)
				pass(time.Minute)
				f.expectHealth(t, "")
				if f.log.Len() > 0 || f.counted(discoveryCall, "ok") > 1 {
					t.Errorf("discovered %v times, and logged:\n%s", f.counted(discoveryCall, "ok"), &f.log)
				}
			})
		})
	}
}

func TestWatchFollowsDiscovery(t *testing.T) {
	withFake(t, discovering, func(t *testing.T, f *fake) {
		f.answerWith(502, "")
		f.watch(t)
		f.expectHealth(t, "discovery: 502")

		f.restore()
		f.change(func() { delete(f.discovery, "introspection_endpoint") })
		pass(probeInterval)
		f.expectHealth(t, "no introspection endpoint")

		f.change(func() { f.discovery["introspection_endpoint"] = issuer + "/moved" })
		pass(2 * probeInterval)
		f.expectHealth(t, "")

		f.change(func() { f.discovery["issuer"] = "https://other.example" })
		pass(refreshAge + probeInterval)
		f.expectHealth(t, "calls itself")
		f.change(func() { f.discovery["issuer"] = issuer })
		pass(probeInterval)
		f.expectHealth(t, "")
	})
}

func TestWatchForgetsIntrospectionThatIsNoLongerOffered(t *testing.T) {
	withFake(t, verifying+credentials, func(t *testing.T, f *fake) {
		f.discovery["introspection_endpoint"] = "http://login.example.edu/introspect"
		f.watch(t)
		f.expectHealth(t, "not encrypted")
		f.change(func() { delete(f.discovery, "introspection_endpoint") })
		pass(2 * probeInterval)
		f.expectHealth(t, "")
	})
}

func TestOnlyAGoodProbeReplacesTheKeys(t *testing.T) {
	withFake(t, verifying, func(t *testing.T, f *fake) {
		first, second := newKey("one"), newKey("two")
		before, after := sign(t, first, "at+jwt", nil), sign(t, second, "at+jwt", nil)
		f.publish(first)
		f.watch(t)
		f.answerWith(500, "")
		pass(time.Minute)
		f.expect(t, before, 200)

		f.restore()
		f.publish(second)
		f.expect(t, after, 200) // the probe that has just failed delays no fetch

		f.publish(first)
		pass(probeInterval)
		f.expect(t, after, 401)
	})
}

func TestAProbeTakesNoSlot(t *testing.T) {
	withFake(t, introspecting, func(t *testing.T, f *fake) {
		f.delay = time.Second
		var senders sync.WaitGroup
		f.flood(t, &senders, wiki, maxCallsPerQueue)
		f.flood(t, &senders, stranger, maxCallsPerQueue)
		f.watch(t)
		if peak := f.mostAtOnce(); peak != maxCalls+1 {
			t.Errorf("%d calls at once, want %d", peak, maxCalls+1)
		}
		senders.Wait()
	})
}

func TestEndingAWatchIsNoFailure(t *testing.T) {
	for _, section := range []string{introspecting, discovering, verifying} {
		withFake(t, section, func(t *testing.T, f *fake) {
			f.delay = time.Hour
			ctx, cancel := context.WithCancel(t.Context())
			time.AfterFunc(time.Second, cancel)
			began := time.Now()
			f.Watch(ctx)
			if took, series := time.Since(began), testutil.CollectAndCount(f.server.metrics.TokenServerRequests); took != time.Second || series > 0 {
				t.Errorf("ended after %v, with %d series counted", took, series)
			}
			if health := f.Health(); !health.Healthy || f.log.Len() > 0 {
				t.Errorf("got %+v, and the log:\n%s", health, &f.log)
			}
		})
	}
}
