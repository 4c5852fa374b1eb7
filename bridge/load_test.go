package bridge

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/logging"
)

// inBubble runs a test on a fake clock. The config can have no token server.
func inBubble(t *testing.T, config string, test func(*site)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(newSite(t, config)) })
}

func TestRateLimitsAreForEachClientAndOutlastAReload(t *testing.T) {
	config := "clients:\n" + basicClient("two", "rate_limit: 2") + basicClient("slow", "rate_limit: 0.1")
	inBubble(t, config, func(s *site) {
		for range 5 {
			s.get("/groups/bram", basicAuth("two", "wrong")).fails(401, "invalid_client") // strangers spend nothing of it
		}
		s.get("/groups/bram", as("two")).lists("staff")
		s.get("/groups/bram", as("two")).lists("staff")
		s.load(config)
		s.get("/groups/bram", as("two")).fails(429, "too_many_requests").hasHeader("Retry-After", "1")
		s.get("/groups/bram", as("slow")).lists("staff")
		s.get("/groups/bram", as("slow")).fails(429, "too_many_requests").hasHeader("Retry-After", "10")

		time.Sleep(500 * time.Millisecond)
		s.get("/groups/bram", as("two")).lists("staff")
		s.load("clients:\n" + basicClient("slow", ""))
		s.get("/groups/bram", as("slow")).lists("staff")
	})
}

func TestRequestsPastTheBoundAreRefusedAtOnce(t *testing.T) {
	config := "clients:\n" + basicClient("voot", "members: true")
	for _, c := range []struct{ stuckOn, full, other string }{
		{"staff", "/people/anna/staff", "/groups/anna"},
		{"bram", "/groups/bram", "/people/anna/staff"},
	} {
		inBubble(t, config, func(s *site) {
			s.bridge.load.long.limit, s.bridge.load.groups.limit = 3, 3
			release := make(chan struct{})
			s.directory.before = func(id string) error {
				if id == c.stuckOn {
					<-release
				}
				return nil
			}
			served := func(path string) {
				if r := s.get(path, as("voot")); r.Code != http.StatusOK {
					t.Errorf("%s: got %d", path, r.Code)
				}
			}
			var stuck sync.WaitGroup
			for range 3 {
				stuck.Go(func() { served(c.full) })
			}
			synctest.Wait()
			s.load(config)
			s.get(c.full, as("voot")).fails(503, "temporarily_unavailable")
			served(c.other)

			close(release)
			stuck.Wait()
			served(c.full)
		})
	}
}

func TestOnlyLongListsWaitForATurn(t *testing.T) {
	inBubble(t, "clients:\n"+basicClient("voot", "members: true"), func(s *site) {
		members := manyMembers(2*batchSize + 1)
		s.directory.lists["staff"] = members
		var ids []string
		for _, member := range members {
			ids = append(ids, member.ID)
		}
		turns := s.bridge.load.turns
		for range cap(turns) {
			turns <- struct{}{}
		}

		done := make(chan struct{})
		go func() {
			defer close(done)
			s.get("/people/bram/staff", as("voot")).hasHeader("Content-Length").lists(ids...)
		}()
		s.get("/groups/bram", as("voot")).lists("staff")
		s.get("/people/bram/staff?startIndex=700&count=100", as("voot")).lists(ids[700:800]...)
		synctest.Wait()
		select {
		case <-done:
			s.tb.Error("the whole list was written without a turn")
		default:
		}
		<-turns
		<-done
	})
}

func TestAPanicInMidListBreaksTheConnection(t *testing.T) {
	s := newSite(t, "clients:\n"+basicClient("voot", "members: true"))
	s.directory.lists["staff"] = manyMembers(batchSize + 1)
	s.directory.lists["staff"][batchSize].Role = directory.RoleAdmin + 1 // it has no name
	defer func() {
		if cause := recover(); cause != any(http.ErrAbortHandler) || len(s.bridge.load.turns) > 0 {
			t.Errorf("ended with %v and %d turns taken", cause, len(s.bridge.load.turns))
		}
	}()
	s.bridge.ServeHTTP(httptest.NewRecorder(), newRequest(http.MethodGet, "/people/bram/staff", as("voot")))
}

// discard is a ResponseWriter and an output that costs nothing.
type discard struct {
	header http.Header
	status int
}

func (d *discard) Header() http.Header         { return d.header }
func (d *discard) WriteHeader(status int)      { d.status = status }
func (d *discard) Write(p []byte) (int, error) { return len(p), nil }

func BenchmarkRequest(b *testing.B) {
	s := newSite(b, usualConfig)
	_, s.options.Audit = logging.NewSink(&discard{}).Loggers(logging.Config{Audit: true})
	s.options.Log = slog.New(slog.DiscardHandler)
	s.load(usualConfig)
	s.directory.lists["u00000"] = manyMembers(10_000)
	s.directory.people = []directory.Profile{{Person: &directory.Person{ID: "anna"}}}
	for _, member := range manyMembers(20) {
		group := directory.Group{ID: member.ID, Title: member.DisplayName, Description: "One of twenty groups"}
		s.directory.people[0].Groups = append(s.directory.people[0].Groups, directory.Membership{Group: &group})
	}
	for _, c := range []struct{ name, path, authorization string }{
		{"20 groups", "/groups/anna", as("voot")},
		{"20 groups as URNs by token", "/groups/@me", s.bearer(nil)},
		{"100 of 10000 members", "/people/anna/u00000?startIndex=5000&count=100", as("voot")},
		{"100 of 10000 members by name", "/people/anna/u00000?count=100&sortBy=displayName", as("voot")},
		{"10000 members", "/people/anna/u00000", as("voot")},
	} {
		b.Run(c.name, func(b *testing.B) {
			request, w := newRequest(http.MethodGet, c.path, c.authorization), &discard{header: http.Header{}}
			b.ReportAllocs()
			for b.Loop() {
				if s.bridge.ServeHTTP(w, request); w.status != http.StatusOK {
					b.Fatalf("got %d", w.status)
				}
			}
		})
	}
}
