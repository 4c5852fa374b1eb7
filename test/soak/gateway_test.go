//go:build soak

package soak

import (
	"bufio"
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"vootbridge/internal/testkit"
)

const (
	followingMetric  = "vootbridge_snapshot_following"
	incompleteMetric = "vootbridge_ldap_server_incomplete"
	scrapeEvery      = 100 * time.Millisecond
)

// gateway is one of the gateways under test.
type gateway struct {
	*testkit.Gateway
	config string

	following atomic.Bool // at the last scrape
	down      period      // from its end until it is ready again
	onItsFile period      // from a restart in an outage until a server comes back
}

func (s *soak) startGateway(binary string) *gateway {
	urls := []string{s.campus.provider.URL, s.campus.replica.URL}
	if s.mode.replicaFirst {
		urls[0], urls[1] = urls[1], urls[0]
	}
	g := &gateway{config: fmt.Sprintf(`
organization: example.edu
server: {listen: $LISTEN}
admin: {listen: $ADMIN_LISTEN, password: %[1]s}
log: {audit: false}
ldap: {urls: [%[2]q, %[3]q], bind_dn: %[4]q, bind_password: %[5]q}
mapping:
  preset: openldap
  people: {base: %[6]q, lookup: mail}
  groups: [{base: %[7]q}]
clients: [{name: soak, groups: "*", members: true, basic: {username: soak, password: %[1]s}}]
%[8]s
`, password, urls[0], urls[1], testkit.BindDN, testkit.BindPassword, testkit.People, testkit.Groups,
		s.mode.sections(s.redis.URL, filepath.Join(s.t.TempDir(), "snapshot")))}
	g.Gateway = testkit.StartGateway(s.t, binary, g.config)
	s.t.Cleanup(func() {
		if s.t.Failed() {
			s.t.Logf("the log of the gateway at %s:\n%s", g.URL, withoutRequests(g.Output()))
		}
	})
	s.awaitReady(g)
	return g
}

// withoutRequests drops the many lines about single requests from a log.
func withoutRequests(log string) string {
	var kept strings.Builder
	for line := range strings.Lines(log) {
		if !strings.Contains(line, `"request_id"`) {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

func (s *soak) awaitReady(g *gateway) {
	g.Await("to be ready", func() bool {
		response, err := s.call(s.t.Context(), http.MethodGet, g.URL+"/readyz", "")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
}

// awaitMetric waits until every gateway reports that value.
func (s *soak) awaitMetric(name string, want float64) {
	for _, g := range s.gateways {
		g.Await(fmt.Sprintf("to report %s %v", name, want), func() bool {
			metrics := s.scrape(s.t.Context(), g)
			return metrics != nil && metrics[name] == want
		})
	}
}

// watchFollowing keeps the gateway's flag up to date until the context ends.
func (s *soak) watchFollowing(ctx context.Context, g *gateway) {
	for ctx.Err() == nil {
		g.following.Store(s.scrape(ctx, g)[followingMetric] == 1)
		time.Sleep(scrapeEvery)
	}
}

// scrape returns the gateway's metrics, each summed over its labels, or none while it is down.
func (s *soak) scrape(ctx context.Context, g *gateway) map[string]float64 {
	response, err := s.call(ctx, http.MethodGet, g.AdminURL+"/metrics", "admin")
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	metrics := map[string]float64{}
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if fields := strings.Fields(lines.Text()); len(fields) > 1 && fields[0] != "#" {
			name, _, _ := strings.Cut(fields[0], "{")
			value, _ := strconv.ParseFloat(fields[len(fields)-1], 64)
			metrics[name] += value
		}
	}
	return metrics
}

type footprint struct{ goroutines, bytes float64 }

func (s *soak) footprint() (total footprint) {
	for _, g := range s.gateways {
		metrics := s.scrape(s.t.Context(), g)
		if metrics["go_goroutines"] == 0 {
			s.t.Fatal("the metrics have no go_goroutines")
		}
		total.goroutines += metrics["go_goroutines"]
		total.bytes += metrics["process_resident_memory_bytes"]
	}
	return total
}
