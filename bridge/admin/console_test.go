package admin

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

func TestOverview(t *testing.T) {
	f := newFixture()
	expect(t, New(f.Options), asAdmin("GET /", ""), 200,
		"staff: A directory server lacks data", "Directory students", "<h3>students", "31,000", "up to 1 s", "may search them", "connection refused", "valkey.example.edu:6379", "unknown key",
		"18,204", "97.0%", "41 MiB of 256 MiB", "50,000", "8.2 s", "every 5m ",
		"3 minutes ago", "app-*", "192.0.2.0/24", "50 a second",
		"dc3.example.edu is incomplete", "it lacks 31 of 40 people", "purge everything",
		"live lookups and the cache", "see deletions", "samba-tool dsacl set", "Feed: USN polling", "not following", "90 MiB of 1.0 GiB", "no space left")

	f.Status = func(context.Context) status.Gateway { return status.Gateway{Directories: make([]status.Directory, 1)} }
	expect(t, New(f.Options), asAdmin("GET /", ""), 200, "Off.")
	now := time.Now()
	for text, snapshot := range map[string]status.Snapshot{
		"None is loaded":                {},
		"The last read failed: busy":    {LastError: "busy"},
		"served live, since size limit": {LastError: "size limit", NoWholeRead: true},
		"restored from the file":        {ReadAt: now, Restored: true},
		`good">following`:               {ReadAt: now, Following: true, Feed: directory.Feed{Server: "ldap://a", Kind: "syncrepl"}},
		"2 hours ago</time></dd>":       {ReadAt: now.Add(-3 * time.Hour), CurrentAt: now.Add(-2 * time.Hour)},
	} {
		f.Status = func(context.Context) status.Gateway {
			return status.Gateway{Directories: []status.Directory{{Snapshot: &snapshot}}}
		}
		expect(t, New(f.Options), asAdmin("GET /", ""), 200, text)
	}
}

func TestHeadlineNamesTheWorst(t *testing.T) {
	gateway, ready := status.Gateway{Directories: []status.Directory{{Servers: []status.Server{{Healthy: true}, {Healthy: true}}}}}, true
	dir := &gateway.Directories[0]
	snapshot := &status.Snapshot{Feed: directory.Feed{Kind: "USN polling", Obstacle: directory.Obstacle{Cause: "x"}}}
	for _, step := range []struct {
		worsen func()
		tone   tone
		text   string
	}{
		{func() {}, good, "The directory answers"},
		{func() { dir.Snapshot = snapshot }, good, "The directory answers"},
		{func() { snapshot.Feed.Obstacle.Cause = "" }, warning, "The gateway isn't following the directory"},
		{func() { snapshot.LastError = "x" }, warning, "The last snapshot failed"},
		{func() { snapshot.NoWholeRead = true }, warning, "The directory can't be read for a snapshot"},
		{func() { snapshot.FileError = "x" }, warning, "The snapshot's file can't be written"},
		{func() { gateway.Cache.Redis = new(status.Redis) }, warning, "Redis doesn't answer"},
		{func() { gateway.ReloadError = "x" }, warning, "The last reload failed"},
		{func() { dir.Servers[0].Healthy = false }, warning, "1 of 2 directory servers answer"},
		{func() { ready = false }, warning, "Not ready: starting, shutting down, or unable to write the audit log"},
		{func() { dir.Servers[0].Incomplete = true }, bad, "A directory server lacks data"},
		{func() { gateway.TokenServer = &status.Server{LastError: "x"} }, bad, "The token server fails"},
		{func() { dir.LookupError = "x" }, bad, "Lookups fail"},
		{func() { dir.Servers[1].Healthy = false }, bad, "A directory server lacks data, and no other answers"},
		{func() { dir.Servers[0].Incomplete = false }, bad, "No directory server answers"},
	} {
		step.worsen()
		if got := headlinesOf(gateway, ready)[0]; got.Tone != step.tone || got.Text != step.text {
			t.Errorf("got %v, want %s %q", got, step.tone, step.text)
		}
	}
}

func TestHeadlineNamesTheDirectory(t *testing.T) {
	dir := func(name string, healthy ...bool) status.Directory {
		d := status.Directory{Label: directory.Label{Name: name}}
		for _, each := range healthy {
			d.Servers = append(d.Servers, status.Server{Healthy: each})
		}
		return d
	}
	for want, all := range map[string][]status.Directory{
		"Every directory answers":                {dir("staff", true), dir("students", true)},
		"staff: 1 of 2 directory servers answer": {dir("staff", true, false), dir("students", true)},
		"students: No directory server answers":  {dir("staff", true, false), dir("students", false)},
	} {
		if got := headlinesOf(status.Gateway{Directories: all}, true)[0].Text; got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestExplain(t *testing.T) {
	handler := New(newFixture().Options)
	explain := func(query string, code int, texts ...string) {
		t.Helper()
		expect(t, handler, asAdmin("GET /explain?"+query, ""), code, texts...)
	}
	explain("", 200, `name="user"`)
	explain("user=anna", 200, "role-editors", "Hidden by: mapping.groups[0].exclude", "Role from: owner", "uid=anna,o=students", "Also published as: employees", "(uid=anna)", "1.2 ms")
	explain("user=anna&group=urn:collab:group:example.edu:STAFF", 200, "A member of", "The verdict on STAFF.")
	explain("user=anna&group=students", 200, "Not a member of")
	explain("user=anna&client=wiki", 200, "What wiki would get", "hidden from wiki", `value="wiki" selected`)
	explain("user=anna&group=staff&client=wiki", 200, "but wiki may not see that group")
	explain("user=anna&client=surfconext", 200, "GET /groups/anna", "200 OK", "It would still get: <bdi>app-old<", "Purge this user")
	explain("user=anna&group=wiki", 200, "There is no such group", "group=app-wiki")
	explain("user=anna&group=role-editors", 200, "A member, but the group is not published")
	explain("user=bram", 200, "Whom do you mean", "user=bbakker")
	explain("user=xavier", 200, "names nobody", "No entry has the uid xavier")
	explain("user=anna&client=stranger", 400, "no client named")
	explain("user=a%00b", 400, "control character")
	explain("user=anna&group=a%00b", 400, "control character")
	explain("user=anna&group=urn:collab:group:other.edu:staff", 400, "not the URN of a group at example.edu")
}

func TestAUserIsReadAsTheClientWouldSendIt(t *testing.T) {
	f := newFixture()
	for _, query := range []string{"user=+a_b+", "user=a_b&client=surfconext", "user=urn:collab:person:example.edu:a_b"} {
		expect(t, New(f.Options), asAdmin("GET /explain?"+query, ""), 200)
	}
	want := []directory.UserRef{{Text: "a_b"}, {Text: "a_b", Underscores: true}, {Text: "a_b", Underscores: true}}
	if !slices.Equal(f.asked, want) {
		t.Errorf("asked about %v, want %v", f.asked, want)
	}
	if !strings.Contains(f.log.String(), "user=a_b") {
		t.Errorf("the log doesn't say who was looked at:\n%s", &f.log)
	}
}

func TestAFailedLookupShowsItsSearchesAndNoAnswer(t *testing.T) {
	f := newFixture()
	f.afterExplaining = func() error { return errors.New("connection lost") }
	reply := expect(t, New(f.Options), asAdmin("GET /explain?user=anna&group=staff&client=wiki", ""), 503, "connection lost", "(uid=anna)", "What wiki would get")
	for _, text := range []string{"A member of", "Not a member of", "Published groups", "says otherwise"} {
		if strings.Contains(reply.Body.String(), text) {
			t.Errorf("half an answer is shown: %q", text)
		}
	}
}

func TestOnlyAFewExplanationsRunAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, release := newFixture(), make(chan struct{})
		f.afterExplaining = func() error { <-release; return nil }
		handler := New(f.Options)
		var operators sync.WaitGroup
		for range maxLookingUp {
			operators.Go(func() { expect(t, handler, asAdmin("GET /explain?user=anna", ""), 200) })
		}
		synctest.Wait()
		expect(t, handler, asAdmin("GET /explain?user=anna", ""), 503, "too many")
		close(release)
		operators.Wait()
		expect(t, handler, asAdmin("GET /explain?user=anna", ""), 200)
	})
}

func TestTextStaysText(t *testing.T) {
	handler, typed := New(newFixture().Options), url.QueryEscape(markup)
	for line, code := range map[string]int{
		"GET /": 200, "GET /explain?user=anna&client=wiki&group=" + typed: 200, "GET /explain?user=" + typed: 200,
		"GET /groups?search=" + typed: 503, "GET /groups/staff": 200, "GET /groups/wiki": 404, "GET /changes?search=" + typed: 200,
		"GET " + outcomePage(t, handler, "user="+typed).URL.String(): 200,
	} {
		reply := expect(t, handler, asAdmin(line, ""), code, "&lt;script&gt;")
		for _, text := range []string{"<script", "<img src=x", "\u202e", password} {
			if strings.Contains(reply.Body.String(), text) {
				t.Errorf("%s: the page has %q", line, text)
			}
		}
		if policy := reply.Header().Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none';") || strings.Contains(policy, "script") {
			t.Errorf("%s: the policy is %q", line, policy)
		}
	}
}

func TestChangesAreSearchedAndPaged(t *testing.T) {
	handler := New(newFixture().Options)
	expect(t, handler, asAdmin("GET /changes", ""), 200, "1 to 100 of 150", `href="?page=2"`, "staff: The gateway isn&#39;t following")
	expect(t, handler, asAdmin("GET /changes?page=9", ""), 200, "101 to 150 of 150", ">p149<")
	if page := expect(t, handler, asAdmin("GET /changes?search=P149", ""), 200, ">p149<").Body.String(); strings.Contains(page, ">p0<") {
		t.Error("the search keeps everybody")
	}
}

func TestAGroupsPathLeadsBackToItsID(t *testing.T) {
	handler := New(newFixture().Options)
	for _, id := range []string{"R/D", "..", "a//b", "100%", "a?b#c"} {
		expect(t, handler, asAdmin("GET /"+groupPath(id), ""), 404, "There is no such group: <bdi>"+id+"<")
	}
}
