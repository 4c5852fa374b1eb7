//go:build bench

package bench

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/testkit"
)

const (
	connections   = 16
	checkedPeople = 50
)

var (
	basicAuth = "Basic " + base64.StdEncoding.EncodeToString([]byte("bench:bench-password"))
	client    = &http.Client{Timeout: testkit.Patience}
)

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// sample is the outcome of one round.
type sample struct {
	rate     float64 // requests a second
	p50, p99 time.Duration
}

// drive runs wrk for one round. The arguments go to testdata/wrk.lua.
func drive(b *testing.B, url, authorization string, arguments ...string) sample {
	b.Helper()
	output := testkit.Run(b, testkit.Command{Path: "wrk", Args: append([]string{
		"--threads", "1", "--connections", strconv.Itoa(connections), "--duration", strconv.Itoa(int(duration.Seconds())),
		"--timeout", "20", "--header", "Authorization: " + authorization, "--script", "testdata/wrk.lua", url, "--",
	}, arguments...)})

	var requests, failures int
	var took, p50, p99 int64 // in microseconds
	_, result, _ := strings.Cut(output, "\nresult ")
	if _, err := fmt.Sscan(result, &requests, &took, &p50, &p99, &failures); err != nil || requests == 0 || failures > 0 {
		b.Fatalf("wrk saw errors or no answers:\n%s", output)
	}
	return sample{rate: float64(requests) * 1e6 / float64(took), p50: time.Duration(p50) * time.Microsecond, p99: time.Duration(p99) * time.Microsecond}
}

func get(b *testing.B, url, authorization string) (status int, body []byte) {
	b.Helper()
	request, err := http.NewRequestWithContext(b.Context(), http.MethodGet, url, nil)
	must(b, err)
	request.Header.Set("Authorization", authorization)
	response, err := client.Do(request)
	must(b, err)
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	must(b, err)
	return response.StatusCode, body
}

// expect makes one request, which must list just those ids. It returns the body, and how long that took to arrive.
func expect(b *testing.B, url, authorization string, ids []string) (string, time.Duration) {
	b.Helper()
	began := time.Now()
	status, body := get(b, url, authorization)
	took := time.Since(began)

	var list struct{ Entry []struct{ ID string } }
	err := json.Unmarshal(body, &list)
	if err != nil || !slices.EqualFunc(list.Entry, ids, func(entry struct{ ID string }, id string) bool { return entry.ID == id }) {
		b.Fatalf("%s: got %d %.500s\nwant %d ids: %.500s", url, status, body, len(ids), strings.Join(ids, " "))
	}
	return string(body), took
}

// expectGroups checks the answers for some people from all over the campus, with groups up to that level.
func (c *campus) expectGroups(b *testing.B, url string, top int) {
	b.Helper()
	for i := range checkedPeople {
		person := i * c.people() / checkedPeople
		expect(b, url+"/groups/"+userID(person), basicAuth, c.groups(person, top))
	}
}
