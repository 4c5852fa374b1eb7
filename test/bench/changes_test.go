//go:build bench

package bench

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/go-ldap/ldap/v3"
	"golang.org/x/sync/errgroup"

	"vootbridge/internal/testkit"
)

const (
	changesPerSecond = 20
	// askEvery is how often a changed answer is asked for, and so the precision of its delay.
	askEvery = 20 * time.Millisecond
)

// following is how a gateway kept up with changes.
type following struct {
	delays []time.Duration // in order
	load   sample
}

// follow times each change until its answer, while wrk asks for everyone in turn. It leaves the directory changed.
func (s *site) follow(b *testing.B) following {
	gateway, _ := s.serve(b, s.mapping())
	awaitFollowing(b, gateway)
	admin := s.slapd.Admin()
	defer admin.Close()

	ctx, stop := context.WithCancel(b.Context())
	defer stop()
	var changes errgroup.Group
	var mu sync.Mutex
	var delays []time.Duration
	changes.Go(func() error {
		pace := time.NewTicker(time.Second / changesPerSecond)
		defer pace.Stop()
		for turn := 0; turn < s.people() && ctx.Err() == nil; turn++ {
			<-pace.C
			changes.Go(func() error {
				delay, err := s.newChange(turn).measure(admin, gateway.URL)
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
		load = append(load, s.drive(b, gateway.URL, logins))
	}
	stop()
	must(b, changes.Wait())
	expectSource(b, gateway, "snapshot")
	slices.Sort(delays)
	return following{delays, medians(load)}
}

// A change takes one user from one list of groups to another.
type change struct {
	user          string
	request       *ldap.ModifyRequest
	before, after []string
}

// newChange lets one person leave a group, and the next join one. Nobody has two turns.
func (c *campus) newChange(turn int) change {
	person := turn * stride % c.people()
	own := c.groupsOf[person]
	group, after, edit := own[0], own[1:], (*ldap.ModifyRequest).Delete
	if turn%2 == 1 {
		for slices.Contains(own, group) {
			group = (group + 1) % len(c.membersOf)
		}
		after, edit = append(slices.Clone(own), group), (*ldap.ModifyRequest).Add
	}
	request := ldap.NewModifyRequest(testkit.GroupDN(groupID(0, group)), nil)
	edit(request, "member", []string{testkit.PersonDN(userID(person))})
	return change{userID(person), request, c.groups(person, own), c.groups(person, after)}
}

// measure makes the change, and returns the time from the server's reply to the first answer that shows it.
func (c change) measure(admin *ldap.Conn, url string) (time.Duration, error) {
	if err := admin.Modify(c.request); err != nil {
		return 0, err
	}
	for began := time.Now(); time.Since(began) < testkit.Patience; time.Sleep(askEvery) {
		switch _, ids, err := list(url + "/groups/" + c.user); {
		case err != nil:
			return 0, err
		case slices.Equal(ids, c.after):
			return time.Since(began), nil
		case !slices.Equal(ids, c.before):
			return 0, fmt.Errorf("%s is in %v, but was in %v and should be in %v", c.user, ids, c.before, c.after)
		}
	}
	return 0, fmt.Errorf("the change to the groups of %s never showed", c.user)
}
