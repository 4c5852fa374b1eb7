//go:build soak

package soak

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A request asks one replica about one person.
type request struct {
	replica      int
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
		replica: random.IntN(replicas), person: person, group: groupID(random.IntN(groupCount)),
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
	response, err := s.call(ctx, http.MethodGet, s.gateways[r.replica].URL+r.path(), "soak")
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
	blackouts := s.blackouts.Load()
	sent := time.Now()
	got, err := s.send(ctx, r)
	received := time.Now()
	// The counter is odd while no server is healthy.
	excused := blackouts%2 == 1 || s.blackouts.Load() != blackouts

	s.counts.requests.Add(1)
	if took := received.Sub(sent); took > deadline {
		s.count(&s.counts.late, excused, r, fmt.Errorf("took %v", took))
	}
	var statements []statement
	if err == nil {
		statements, err = r.statements(got)
	}
	if err != nil {
		s.count(&s.counts.failed, excused, r, err)
		return
	}
	maxAge := s.mode.freshFor
	if got.stale {
		s.counts.stale.Add(1)
		maxAge = max(maxAge, min(got.age+time.Second, snapshotEvery+staleIfError)) // Age is in whole seconds
	}
	if err := s.campus.oracle.judge(answer{replica: r.replica, sent: sent, received: received, maxAge: maxAge, statements: statements}); err != nil {
		s.count(&s.counts.wrong, false, r, err)
	}
}

func (s *soak) count(into *troubles, excused bool, r request, err error) {
	if excused {
		into.excused.Add(1)
	} else if into.faulty.Add(1) <= 5 {
		s.t.Errorf("%s on replica %d, around %q: %v", r.path(), r.replica, s.lastFault.Load(), err)
	}
}
