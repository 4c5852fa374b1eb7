package demo

import (
	"context"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"vootbridge/internal/logging"
	"vootbridge/internal/testkit"
)

var (
	curlLine    = regexp.MustCompile(`curl -s (?:-X (\w+) )?(?:-H 'Authorization: (.+)'|-u (\w+):(\w+)) (\S+)\n`)
	consoleLine = regexp.MustCompile(`(http\S+)\n  user (\w+), password (\w+)\n`)
)

// command is a request as the tour prints it.
type command struct{ method, authorization, user, password, url string }

func commandsIn(t *testing.T, tour string) []command {
	t.Helper()
	var commands []command
	for _, words := range curlLine.FindAllStringSubmatch(tour, -1) {
		commands = append(commands, command{words[1], words[2], words[3], words[4], words[5]})
	}
	if len(commands) != 6 || strings.Count(tour, "curl ") != len(commands) {
		t.Fatalf("want 6 curl lines in:\n%s", tour)
	}
	return commands
}

func consoleIn(t *testing.T, tour string) command {
	t.Helper()
	words := consoleLine.FindStringSubmatch(tour)
	if words == nil {
		t.Fatalf("no console in:\n%s", tour)
	}
	return command{url: words[1], user: words[2], password: words[3]}
}

func TestTheTourWorksAsPrinted(t *testing.T) {
	tour := startDemo(t)
	commands := commandsIn(t, tour)
	for i, want := range []string{`"title":"Project Tides"`, `"zoe@example.edu"`, `"totalResults":3`, `"id":"app-cluster"`} {
		commands[i].expect(t, http.StatusOK, want)
	}
	consoleIn(t, tour).expect(t, http.StatusOK, "surfconext")
}

func TestTheTourChangesAnAnswer(t *testing.T) {
	tour := startDemo(t)
	// Otherwise the answer would change too, once the cached one had expired.
	console := consoleIn(t, tour)
	console.url += "metrics"
	testkit.Eventually(t, "the gateway to follow the directory", func() bool {
		_, metrics := console.run(t)
		return strings.Contains(metrics, "\nvootbridge_snapshot_following 1\n")
	})

	commands := commandsIn(t, tour)
	remove, ask := commands[4], commands[5]
	restore, stranger := remove, remove
	restore.method, stranger.password = http.MethodPut, "mistaken"
	awaitMember := func(want bool) {
		testkit.Eventually(t, "the answer to change", func() bool {
			status, body := ask.run(t)
			return status == http.StatusOK && strings.Contains(body, editedGroup) == want
		})
	}

	stranger.expect(t, http.StatusUnauthorized, "password")
	ask.expect(t, http.StatusOK, editedGroup)
	for range 2 {
		remove.expect(t, http.StatusOK, "no longer")
		awaitMember(false)
	}
	restore.expect(t, http.StatusOK, "again")
	awaitMember(true)
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(text []byte) (int, error) { return f(text) }

func startDemo(t *testing.T) (tour string) {
	t.Helper()
	printed, ended := make(chan string, 1), make(chan error, 1)
	out := writerFunc(func(text []byte) (int, error) { printed <- string(text); return len(text), nil })
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		sink := logging.NewSink(io.Discard)
		defer sink.Flush()
		ended <- Run(ctx, Options{Listen: "127.0.0.1:0", Out: out, Sink: sink})
	}()
	select {
	case tour = <-printed:
	case err := <-ended:
		t.Fatal(err)
	}
	t.Cleanup(func() {
		cancel()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return tour
}

func (c command) run(t *testing.T) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), c.method, c.url, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Authorization", c.authorization)
	if c.user != "" {
		request.SetBasicAuth(c.user, c.password)
	}
	response, err := (&http.Client{Timeout: testkit.Patience}).Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func (c command) expect(t *testing.T, wantStatus int, want string) {
	t.Helper()
	if status, body := c.run(t); status != wantStatus || !strings.Contains(body, want) {
		t.Errorf("%s: got %d %s, want %d %s", c.url, status, body, wantStatus, want)
	}
}
