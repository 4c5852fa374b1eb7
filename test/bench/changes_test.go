//go:build bench

package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/errgroup"

	"vootbridge/internal/testkit"
)

const (
	removalsPerSecond = 20
	changeGoal        = time.Second
	// askEvery is how often a changed answer is asked for, and so the precision of its delay.
	askEvery = 20 * time.Millisecond
)

// following measures the time from a removal to its answer, while wrk asks for everyone in turn.
func (s *site) following(b *testing.B, work, config string) {
	gateway := s.serve(b, s.flat+config)
	await(b, "following", func() bool { return metric(b, gateway, "snapshot_following") == 1 })
	admin := s.slapd.Admin()
	defer admin.Close()

	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	var changes errgroup.Group
	var mu sync.Mutex
	var delays []time.Duration
	changes.Go(func() error {
		pace := time.NewTicker(time.Second / removalsPerSecond)
		defer pace.Stop()
		for person := 0; ctx.Err() == nil; person = (person + 7919) % s.people() {
			<-pace.C
			changes.Go(func() error {
				delay, err := s.timeRemoval(admin, gateway.URL, person)
				mu.Lock()
				defer mu.Unlock()
				delays = append(delays, delay)
				return err
			})
		}
		return nil
	})
	var load []sample
	for range 2 * *rounds {
		load = append(load, drive(b, gateway.URL, basicAuth, "cycle", strconv.Itoa(s.people())))
	}
	stop()
	must(b, changes.Wait())

	slices.Sort(delays)
	p50, p99 := delays[len(delays)/2], delays[len(delays)*99/100]
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(p99.Seconds(), "p99-s")
	changeRows = append(changeRows, []string{
		work, strconv.Itoa(len(delays)), milliseconds(p50), milliseconds(p99), milliseconds(delays[len(delays)-1]),
		medians(load).speed(), fmt.Sprintf("%.0f MiB", peakMiB(b, gateway)), verdict("p99 within "+changeGoal.String(), p99 <= changeGoal),
	})
	expectSource(b, gateway, "snapshot", 0)
}

// timeRemoval takes someone out of a group until their answer shows that, and then puts them back. That makes two changes.
func (s *site) timeRemoval(admin *ldap.Conn, url string, person int) (time.Duration, error) {
	group, member := groupID(0, s.groupsOf[person][0]), []string{testkit.PersonDN(userID(person))}
	leave, rejoin := ldap.NewModifyRequest(testkit.GroupDN(group), nil), ldap.NewModifyRequest(testkit.GroupDN(group), nil)
	leave.Delete("member", member)
	rejoin.Add("member", member)
	if err := admin.Modify(leave); err != nil {
		return 0, err
	}
	for began := time.Now(); time.Since(began) < testkit.Patience; time.Sleep(askEvery) {
		if body, err := fetch(url + "/groups/" + userID(person)); err != nil || !bytes.Contains(body, []byte(group)) {
			return time.Since(began), errors.Join(err, admin.Modify(rejoin))
		}
	}
	return 0, fmt.Errorf("%s is still in %s", userID(person), group)
}

// fetch is get for goroutines other than the benchmark's own.
func fetch(url string) ([]byte, error) {
	request, err := http.NewRequest(http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", basicAuth)
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s", url, response.Status)
	}
	return io.ReadAll(response.Body)
}
