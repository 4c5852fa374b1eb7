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
	replica          int
	person, spelling string
	route            route
	group            string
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
		spelling: []string{person, strings.ToUpper(person), mailOf(person)}[random.IntN(3)],
		route:    []route{allGroups, allGroups, oneGroup, memberList}[random.IntN(4)],
	}
}

func (r request) path() string {
	return map[route]string{
		allGroups:  "/groups/" + r.spelling,
		oneGroup:   "/groups/" + r.spelling + "/" + r.group,
		memberList: "/people/" + r.spelling + "/" + r.group,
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

// claims returns all that the reply says, or an error if it is no answer.
func (r request) claims(got reply) ([]claim, error) {
	has := func(id string) bool {
		return slices.ContainsFunc(got.Entry, func(e struct{ ID string }) bool { return e.ID == id })
	}
	exists := claim{membership{person: r.person}, true}
	asked := membership{r.person, r.group}
	switch {
	case got.Error == "invalid_user":
		return []claim{{exists.membership, false}}, nil
	case got.Error == "not_a_member":
		return []claim{{asked, false}}, nil
	case got.status != http.StatusOK:
		return nil, fmt.Errorf("status %d, %s", got.status, got.Error)
	case r.route == oneGroup:
		return []claim{exists, {asked, true}}, nil // to SURFconext, any 200 here is proof
	case r.route == memberList:
		claims := []claim{exists, {asked, true}}
		for i := range peopleCount {
			claims = append(claims, claim{membership{personID(i), r.group}, has(personID(i))})
		}
		return claims, nil
	default:
		claims := []claim{exists}
		for g := range groupCount {
			claims = append(claims, claim{membership{r.person, groupID(g)}, has(groupID(g))})
		}
		return claims, nil
	}
}

// ask sends one request, and counts what came of it.
func (s *soak) ask(ctx context.Context, r request) {
	blackouts := s.blackouts.Load()
	sent := time.Now()
	got, err := s.send(ctx, r)
	received := time.Now()
	// The counter is odd while no server is well.
	excused := blackouts%2 == 1 || s.blackouts.Load() != blackouts

	s.counts.requests.Add(1)
	if took := received.Sub(sent); took > deadline {
		s.count(&s.counts.late, excused, r, fmt.Errorf("took %v", took))
	}
	var claims []claim
	if err == nil {
		claims, err = r.claims(got)
	}
	if err != nil {
		s.count(&s.counts.failed, excused, r, err)
		return
	}
	maxAge := s.mode.freshFor
	if got.stale {
		s.counts.stale.Add(1)
		maxAge = min(got.age+time.Second, max(maxAge, snapshotEvery)+staleIfError) // Age is in whole seconds
	}
	// Under an address that a replica never saw in use, "nobody" tells it nothing of the person.
	vague := got.Error == "invalid_user" && r.spelling == mailOf(r.person)
	if err := s.campus.oracle.judge(answer{replica: r.replica, sent: sent, received: received, maxAge: maxAge, claims: claims, vague: vague}); err != nil {
		s.count(&s.counts.wrong, false, r, err)
	}
}

func (s *soak) count(into *tally, excused bool, r request, err error) {
	if excused {
		into.excused.Add(1)
	} else if into.faulty.Add(1) <= 5 {
		s.t.Errorf("%s on replica %d, around %q: %v", r.path(), r.replica, s.lastFault.Load(), err)
	}
}
