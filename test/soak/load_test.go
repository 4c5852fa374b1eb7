//go:build soak

package soak

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A request asks one gateway about one person.
type request struct {
	gateway      int
	person, name string
	route        route
	group        string
}

type route int

const (
	allGroups route = iota
	oneGroup
	memberList
)

func randomRequest(random *rand.Rand) request {
	among := []int{busyPeople, peopleCount + 10}[random.IntN(2)] // a few of them never exist
	person := personID(random.IntN(among))
	return request{
		gateway: random.IntN(gatewayCount), person: person, group: groupID(random.IntN(groupCount)),
		name:  []string{person, strings.ToUpper(person), mailOf(person)}[random.IntN(3)],
		route: []route{allGroups, allGroups, oneGroup, memberList}[random.IntN(4)],
	}
}

func (r request) path() string {
	return map[route]string{
		allGroups:  "/groups/" + r.name,
		oneGroup:   "/groups/" + r.name + "/" + r.group,
		memberList: "/people/" + r.name + "/" + r.group,
	}[r.route]
}

type reply struct {
	Error string
	Entry []struct{ ID string }

	status int
	stale  bool
	age    time.Duration
}

func (s *soak) send(ctx context.Context, r request) (reply, error) {
	response, err := s.call(ctx, http.MethodGet, s.gateways[r.gateway].URL+r.path(), "soak")
	if err != nil {
		return reply{}, err
	}
	defer response.Body.Close()
	seconds, _ := strconv.Atoi(response.Header.Get("Age"))
	got := reply{status: response.StatusCode, stale: response.Header.Get("X-Vootbridge-Stale") == "true", age: time.Duration(seconds) * time.Second}
	return got, json.NewDecoder(response.Body).Decode(&got)
}

func (s *soak) call(ctx context.Context, method, url, username string) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, url, nil)
	if err != nil {
		return nil, err
	}
	request.SetBasicAuth(username, password)
	return s.client.Do(request)
}

// statements returns all that the reply says, or an error if it is no answer.
func (r request) statements(got reply) ([]statement, error) {
	has := func(id string) bool {
		return slices.ContainsFunc(got.Entry, func(e struct{ ID string }) bool { return e.ID == id })
	}
	exists := statement{membership{person: r.person}, true}
	asked := membership{r.person, r.group}
	switch {
	case got.Error == "invalid_user":
		return []statement{{exists.membership, false}}, nil
	case got.Error == "not_a_member":
		return []statement{{asked, false}}, nil
	case got.status != http.StatusOK:
		return nil, fmt.Errorf("status %d, %s", got.status, got.Error)
	case r.route == oneGroup:
		return []statement{exists, {asked, true}}, nil // to SURFconext, any 200 here is proof
	case r.route == memberList:
		statements := []statement{exists, {asked, true}}
		for i := range peopleCount {
			statements = append(statements, statement{membership{personID(i), r.group}, has(personID(i))})
		}
		return statements, nil
	default:
		statements := []statement{exists}
		for g := range groupCount {
			statements = append(statements, statement{membership{r.person, groupID(g)}, has(groupID(g))})
		}
		return statements, nil
	}
}

// ask sends one request, and counts what came of it.
func (s *soak) ask(ctx context.Context, r request) {
	g := s.gateways[r.gateway]
	faulting, outage, down, onItsFile := s.faulting.watch(), s.outage.watch(), g.down.watch(), g.onItsFile.watch()
	following := g.following.Load()
	sent := time.Now()
	got, err := s.send(ctx, r)
	received := time.Now()
	if err != nil && down.ever() {
		return // a load balancer would have asked the other gateway
	}

	s.counts.requests.Add(1)
	if took := received.Sub(sent); took > deadline {
		s.count(&s.counts.late, outage.ever(), r, fmt.Errorf("took %v", took))
	}
	var statements []statement
	if err == nil {
		statements, err = r.statements(got)
	}
	if err != nil {
		standsIn := s.mode.hasSnapshot() && !down.ever() && !s.campus.oracle.mayBeBarred(r.person, r.route == memberList)
		s.count(&s.counts.failed, outage.ever() && !standsIn, r, err)
		return
	}
	if got.stale {
		s.counts.stale.Add(1)
	}

	judge := func(freshFor time.Duration) error {
		if got.stale {
			freshFor = max(freshFor, min(got.age+time.Second, s.mode.staleFor())) // Age is in whole seconds
		}
		return s.campus.oracle.judge(answer{gateway: r.gateway, sent: sent, received: received, maxAge: freshFor, statements: statements})
	}
	switch err := judge(s.mode.freshFor); {
	case err != nil:
		s.count(&s.counts.wrong, false, r, err)
	case onItsFile.throughout() && got.status == http.StatusOK && !got.stale:
		s.count(&s.counts.wrong, false, r, errors.New("an answer after a restart in an outage is not marked stale"))
	case following && !faulting.ever():
		s.counts.followed.Add(1)
		// The gateway may have stopped following since the last scrape.
		if err := judge(followedWithin); err != nil && s.scrape(ctx, g)[followingMetric] == 1 {
			s.count(&s.counts.wrong, false, r, fmt.Errorf("while following: %w", err))
		}
	}
}

func (s *soak) count(into *troubles, excused bool, r request, err error) {
	if excused {
		into.excused.Add(1)
	} else if into.faulty.Add(1) <= 5 {
		s.t.Errorf("%s %s%s, around %q: %v", time.Now().Format("15:04:05.000"), s.gateways[r.gateway].URL, r.path(), s.lastFault.Load(), err)
	}
}
