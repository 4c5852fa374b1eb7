package pool

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"vootbridge/internal/testkit"
)

func TestBulkWorkLeavesRoomForLogins(t *testing.T) {
	for size, share := range map[int]int{1: 1, 2: 1, 3: 1, 8: 2, 16: 4} {
		t.Run(fmt.Sprint("pool of ", size), func(t *testing.T) {
			server := campus(t)
			config := testConfig(server.URL())
			config.PoolSize = size
			p := open(t, config, calm)
			bulk := findCrowd
			bulk.Bulk = true
			held, release := hold(server, bulk.Filter)

			wait := inParallel(6, func() { mustFind(t, p, bulk, crowdSize) })
			testkit.Eventually(t, "the rest to queue", func() bool {
				return held() == share && testutil.ToFloat64(p.metrics.PoolWaits) == float64(6-share)
			})
			mustFind(t, p, findAnna, 1)
			release()
			wait()
		})
	}
}

func TestWaitingForASlotCountsAgainstNoServer(t *testing.T) {
	server := campus(t)
	config := testConfig(server.URL())
	config.PoolSize = 2
	p := open(t, config, calm)
	held, release := hold(server, findAnna.Filter)
	waitRunning := inParallel(2, func() { mustFind(t, p, findAnna, 1) })
	testkit.Eventually(t, "the pool to fill", func() bool { return held() == 2 })

	ctx, cancel := context.WithCancel(t.Context())
	bulk := findAnna
	bulk.Bulk = true
	waitQueued := inParallel(5, func() {
		if _, err := p.NewSession().Search(ctx, bulk); !errors.Is(err, context.Canceled) {
			t.Errorf("a queued search got %v", err)
		}
	})
	testkit.Eventually(t, "the searches to queue", func() bool { return testutil.ToFloat64(p.metrics.PoolWaits) == 5 })
	cancel()
	waitQueued()
	release()
	waitRunning()
	mustFind(t, p, bulk, 1)
	if _, total := server.Connections(); total != 2 || testutil.ToFloat64(p.servers[0].errors) != 0 {
		t.Errorf("%d connections, and %+v", total, p.Health())
	}
}

func TestAMemberListRunsBetweenThePagesOfAWholeRead(t *testing.T) {
	config := testConfig(campus(t).URL())
	config.PoolSize = 4
	p := open(t, config, calm)
	whole, list := findCrowd, findAnna
	whole.Bulk, list.Bulk = true, true
	err := p.NewSession().Stream(t.Context(), whole, func([]*ldap.Entry) error {
		mustFind(t, p, list, 1)
		return nil
	})
	if err != nil {
		t.Error(err)
	}
}
