package pool

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/go-ldap/ldap/v3"
	"github.com/prometheus/client_golang/prometheus/testutil"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

func TestSearchesShareOneConnectionAndNothingElseSearches(t *testing.T) {
	first, second := campus(t), campus(t)
	p := open(t, testConfig(first.URL(), second.URL()), watchful)
	mustFind(t, p, findAnna, 1)
	mustFind(t, p, findCrowd, crowdSize)
	if first.Searches() != 7 || second.Searches() != 1 {
		t.Errorf("%d and %d searches, want 6 and 0 after a probe each", first.Searches(), second.Searches())
	}
	if got := testutil.ToFloat64(p.metrics.LDAPSearches.WithLabelValues(first.URL())); got != 7 {
		t.Errorf("the metric counts %v searches, want 7", got)
	}
	if !p.Answered() {
		t.Error("Answered is false")
	}

	p = open(t, testConfig(second.URL()), calm)
	_, before := second.Connections()
	mustFind(t, p, findAnna, 1)
	mustFind(t, p, findCrowd, crowdSize)
	if _, after := second.Connections(); after != before {
		t.Errorf("%d more connections were made", after-before)
	}
}

func TestLimits(t *testing.T) {
	for name, tc := range map[string]struct {
		server fakeldap.Options
		limit  int
		sample bool
		want   int // entries; 0 is ErrTooMany
	}{
		"paging passes the size limit":  {server: fakeldap.Options{SizeLimit: 5}, want: crowdSize},
		"the server shortens the pages": {server: fakeldap.Options{MaxPageSize: 3}, want: crowdSize},
		"paging is capped":              {server: fakeldap.Options{PagedLimit: 25}},
		"past a limit within a page":    {limit: 2},
		"past a limit of several pages": {limit: crowdSize - 1},
		"at the limit":                  {limit: crowdSize, want: crowdSize},
		"a sample":                      {limit: 3, sample: true, want: 3},
	} {
		t.Run(name, func(t *testing.T) {
			tc.server.LDIF = crowd(crowdSize)
			p := open(t, testConfig(testkit.Campus(t, tc.server).URL()), calm)
			query := findCrowd
			query.SizeLimit, query.Sample = tc.limit, tc.sample
			if tc.want > 0 {
				mustFind(t, p, query, tc.want)
			} else {
				mustFail(t, p, query, testkit.People, ErrTooMany)
			}
			mustFind(t, p, findAnna, 1)
		})
	}
}

func TestQueryMayOnlyLowerThePageSize(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), calm)
	for asked, want := range map[int]int{0: 10, 4: 4, 20: 10} {
		query := findCrowd
		query.PageSize = asked
		searches := server.Record(func() { mustFind(t, p, query, crowdSize) })
		if first, last := searches[0], searches[len(searches)-1]; first.Page != 0 || first.SizeLimit != want || last.PageSize != want || last.SizeLimit != 0 {
			t.Errorf("asking for %d: began with %+v and ended with %+v", asked, first, last)
		}
	}
}

func TestServerThatForbidsPaging(t *testing.T) {
	server := campus(t)
	server.SetHook(onPage(1, fakeldap.Fault{Code: ldap.LDAPResultAdminLimitExceeded}))
	mustFind(t, open(t, testConfig(server.URL()), calm), findCrowd, crowdSize)
}

func TestErrorsThatLeaveTheServerWell(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), calm)
	for _, query := range []Query{{Base: "ou=gone," + testkit.Suffix}, {Base: testkit.PersonDN("gone"), BaseOnly: true}, {Base: "no DN", BaseOnly: true}} {
		query.Filter = anyEntry
		mustFail(t, p, query, query.Base, ErrNoSuchBase)
	}
	mustFail(t, p, Query{Base: testkit.People, Filter: "(uid=anna"}, "Filter")

	server.SetHook(onPage(2, fakeldap.Fault{After: 4, Code: ldap.LDAPResultTimeLimitExceeded, Message: "\x1b[2J"}))
	mustFail(t, p, findCrowd, `(time limit exceeded) "\x1b[2J"`)
	if _, total := server.Connections(); total != 1 || !p.Health()[0].Healthy {
		t.Errorf("%d connections, and %+v", total, p.Health())
	}
}

func TestRangesAndReferences(t *testing.T) {
	ldif := ""
	group := []string{"objectClass: group", "sAMAccountName: big"}
	var want []string
	for i := range 10 {
		dn := fmt.Sprintf("CN=p%d,%s", i, testkit.DomainPeople)
		ldif += testkit.Entry(dn, "objectClass: user", fmt.Sprint("sAMAccountName: p", i))
		group, want = append(group, "member: "+dn), append(want, dn)
	}
	ldif += testkit.Entry("CN=big,"+testkit.DomainGroups, group...)

	for _, maxValues := range []int{1, 3, 5, 10} {
		server := testkit.Domain(t, fakeldap.Options{LDIF: ldif, MaxValues: maxValues})
		p := open(t, domainConfig(server.URL()), calm)
		for _, entry := range mustFind(t, p, Query{Base: testkit.DomainBase, Filter: "(cn=big)", Attributes: []string{"MEMBER", "cn"}}, 1) {
			got := slices.Sorted(slices.Values(entry.GetEqualFoldAttributeValues("member")))
			if !slices.Equal(got, want) || len(entry.Attributes) != 2 {
				t.Errorf("%d values at a time: %d attributes, and members %q", maxValues, len(entry.Attributes), got)
			}
		}
	}
}

func TestRangesThatDoNotFit(t *testing.T) {
	entry := func(name string) []*ldap.Entry {
		return []*ldap.Entry{ldap.NewEntry("cn=big", map[string][]string{name: {"cn=a"}})}
	}
	for name, next := range map[string][]*ldap.Entry{
		"the entry is gone":   nil,
		"the values are gone": entry("member"),
		"a gap":               entry("member;range=2-*"),
		"the same again":      entry("member;range=0-0"),
		"backwards":           entry("member;range=1-0"),
		"garbled":             entry("member;range=1-x"),
	} {
		from := searchFunc(func(*ldap.SearchRequest) (*ldap.SearchResult, error) { return &ldap.SearchResult{Entries: next}, nil })
		if err := completeRanges(from, entry("member;Range=0-0")); !errors.As(err, new(incompleteError)) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestPagingEndsOnlyWithAnEmptyCookie(t *testing.T) {
	results := []*ldap.SearchResult{{Controls: []ldap.Control{&ldap.ControlPaging{Cookie: []byte("more")}}}, {}}
	from := searchFunc(func(*ldap.SearchRequest) (result *ldap.SearchResult, _ error) {
		result, results = results[0], results[1:]
		return result, nil
	})
	c := newCursor(findCrowd, 10)
	if _, err := c.next(from); err != nil || c.done {
		t.Errorf("an empty page with a cookie: error %v, done %v", err, c.done)
	}
	if _, err := c.next(from); !errors.As(err, new(incompleteError)) {
		t.Errorf("a later page without the control: got %v", err)
	}
}

func TestCancelEndsASearchAndCountsAgainstNobody(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), calm)
	ctx, cancel := context.WithCancel(t.Context())
	server.SetHook(func(request fakeldap.Request) fakeldap.Fault {
		if request.Page == 2 {
			cancel()
		}
		return fakeldap.Fault{After: 3, Stall: request.Page == 2}
	})
	if entries, err := p.NewSession().Search(ctx, findCrowd); entries != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %d entries and %v", len(entries), err)
	}
	if !p.Health()[0].Healthy || testutil.ToFloat64(p.servers[0].errors) != 0 {
		t.Errorf("it counted against the server: %+v", p.Health())
	}
}

func TestStream(t *testing.T) {
	errStop := errors.New("stop")
	for name, tc := range map[string]struct {
		hook    fakeldap.Hook
		stop    bool
		entries int
		err     error
	}{
		"whole":               {entries: crowdSize},
		"stopped":             {stop: true, entries: 10, err: errStop},
		"dropped in mid-page": {hook: onPage(3, fakeldap.Fault{After: 4, Drop: true}), entries: 20, err: ErrInterrupted},
		"busy":                {hook: onPage(2, fakeldap.Fault{Code: ldap.LDAPResultBusy}), entries: 10, err: ErrInterrupted},
		"capped":              {hook: onPage(2, fakeldap.Fault{After: 4, Code: ldap.LDAPResultSizeLimitExceeded}), entries: 10, err: ErrTooMany},
	} {
		t.Run(name, func(t *testing.T) {
			server := campus(t)
			p := open(t, testConfig(server.URL()), calm)
			server.SetHook(tc.hook)
			count := 0
			err := p.NewSession().Stream(t.Context(), findCrowd, func(page []*ldap.Entry) error {
				if count += len(page); tc.stop {
					return errStop
				}
				return nil
			})
			if count != tc.entries || !errors.Is(err, tc.err) {
				t.Errorf("got %d entries and %v; want %d and %v", count, err, tc.entries, tc.err)
			}
			server.SetHook(nil)
			mustFind(t, p, findCrowd, crowdSize)
		})
	}
}

func TestCloseLetsALookupFinish(t *testing.T) {
	server := campus(t)
	p := open(t, testConfig(server.URL()), calm)
	held, release := hold(server, findAnna.Filter)
	wait := inParallel(1, func() {
		mustFind(t, p, findAnna, 1)
		mustFind(t, p, findCrowd, crowdSize)
	})
	testkit.Eventually(t, "the search", func() bool { return held() == 1 })
	p.Close()
	release()
	wait()
	testkit.Eventually(t, "the connections to close", func() bool {
		open, _ := server.Connections()
		return open == 0
	})
}

// BenchmarkSearch shows what the pool adds to a search on a bare connection.
func BenchmarkSearch(b *testing.B) {
	p := open(b, testConfig(campus(b).URL()), defaultTiming)
	query := Query{Base: testkit.PersonDN("anna"), BaseOnly: true, Filter: anyEntry, Attributes: []string{"uid"}}
	b.Run("pool", func(b *testing.B) {
		for b.Loop() {
			if _, err := p.NewSession().Search(b.Context(), query); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("bare", func(b *testing.B) {
		c := p.servers[0].takeIdle()
		defer p.servers[0].putIdle(c)
		request := (&cursor{Query: query}).request()
		for b.Loop() {
			if _, err := c.transport.Search(request); err != nil {
				b.Fatal(err)
			}
		}
	})
}
