//go:build bench

package bench

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"vootbridge/internal/testkit"
)

const (
	checkedAnswers = 50
	pageSize       = 100 // as in testdata/wrk.lua
)

var (
	basicAuth = "Basic " + base64.StdEncoding.EncodeToString([]byte("bench:bench-password"))
	client    = &http.Client{Timeout: testkit.Patience, Transport: &http.Transport{MaxIdleConnsPerHost: connections}}
)

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

type reply struct {
	Header http.Header
	Body   []byte
}

// get fails unless the status is 200.
func get(url string) (reply, error) {
	request, err := http.NewRequest(http.MethodGet, url, nil)
	if err != nil {
		return reply{}, err
	}
	request.Header.Set("Authorization", basicAuth)
	response, err := client.Do(request)
	if err != nil {
		return reply{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s %.500s", url, response.Status, body)
	}
	return reply{response.Header, body}, err
}

// list is get for groups or members, and returns their ids too.
func list(url string) (r reply, ids []string, err error) {
	if r, err = get(url); err != nil {
		return r, nil, err
	}
	var envelope struct{ Entry []struct{ ID string } }
	err = json.Unmarshal(r.Body, &envelope)
	for _, entry := range envelope.Entry {
		ids = append(ids, entry.ID)
	}
	return r, ids, err
}

// expect makes one request, which must list just those ids.
func expect(b *testing.B, url string, want []string) reply {
	b.Helper()
	r, ids, err := list(url)
	must(b, err)
	if !slices.Equal(ids, want) {
		b.Fatalf("%s: got %.500s\nwant %d ids: %.500s", url, r.Body, len(want), strings.Join(want, " "))
	}
	return r
}

// expectGroups checks the groups of some people from all over the campus.
func (c *campus) expectGroups(b *testing.B, url string) (replies []reply) {
	b.Helper()
	for i := range checkedAnswers {
		person := i * c.people() / checkedAnswers
		replies = append(replies, expect(b, url+"/groups/"+userID(person), c.groups(person, c.groupsOf[person])))
	}
	return replies
}

// expectPages checks some pages from all over the large group, each for another member.
func (c *campus) expectPages(b *testing.B, url string) (replies []reply) {
	b.Helper()
	for i := range checkedAnswers {
		start := i * (c.large / pageSize) / checkedAnswers * pageSize
		ids := make([]string, pageSize)
		for j := range ids {
			ids[j] = userID(start + j)
		}
		replies = append(replies, expect(b, fmt.Sprintf("%s/people/%s/%s?startIndex=%d&count=%d", url, userID(i), largeGroup, start, pageSize), ids))
	}
	return replies
}

// expectSource stops the gateway, and checks in its audit log that every answer came from that source, and was current.
func expectSource(b *testing.B, gateway *testkit.Gateway, source string) {
	b.Helper()
	gateway.Stop()
	log := gateway.Output()
	answers, fromSource, stale := strings.Count(log, `"outcome":"ok"`), strings.Count(log, `"source":"`+source+`"`), strings.Count(log, `"stale":true`)
	if fromSource == 0 || fromSource < answers || stale > 0 {
		b.Fatalf("%d of %d answers came from the %s, and %d were stale", fromSource, answers, source, stale)
	}
}
