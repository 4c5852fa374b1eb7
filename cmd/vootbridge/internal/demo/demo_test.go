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
	curlLine    = regexp.MustCompile(`curl -s (?:-H 'Authorization: (.+)'|-u (\w+):(\w+)) (\S+)\n`)
	consoleLine = regexp.MustCompile(`(http\S+)\n  user (\w+), password (\w+)\n`)
)

func TestTheTourWorksAsPrinted(t *testing.T) {
	tour := startDemo(t)

	wants := []string{`"title":"Project Tides"`, `"zoe@example.edu"`, `"totalResults":3`, `"id":"app-cluster"`}
	commands := curlLine.FindAllStringSubmatch(tour, -1)
	if len(commands) != len(wants) || strings.Count(tour, "curl ") != len(wants) {
		t.Fatalf("want %d curl lines in:\n%s", len(wants), tour)
	}
	for i, words := range commands {
		expect(t, words[4], words[1], words[2], words[3], wants[i])
	}
	console := consoleLine.FindStringSubmatch(tour)
	if console == nil {
		t.Fatalf("no console in:\n%s", tour)
	}
	expect(t, console[1], "", console[2], console[3], "surfconext")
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

func expect(t *testing.T, url, authorization, user, password, want string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Authorization", authorization)
	if user != "" {
		request.SetBasicAuth(user, password)
	}
	response, err := (&http.Client{Timeout: testkit.Patience}).Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK || !strings.Contains(string(body), want) {
		t.Errorf("%s: got %d %s, want %s", url, response.StatusCode, body, want)
	}
}
