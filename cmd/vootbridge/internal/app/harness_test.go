package app

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/logging"
	"vootbridge/internal/testkit"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func campus(url string) string {
	return fmt.Sprintf(`
organization: example.edu
server: {listen: '127.0.0.1:0'}
ldap: {urls: [%q], bind_dn: %q, bind_password: %q, timeout: 1m}
mapping:
  preset: openldap
  people: {base: %q}
  groups: [{base: %q, nested: true}]
clients: [{name: wiki, basic: {username: wiki, password: client-password}, groups: "*"}]
`, url, testkit.BindDN, testkit.BindPassword, testkit.People, testkit.Groups)
}

func withTLS(text, certFile, keyFile string) string {
	return strings.Replace(text, "server: {", fmt.Sprintf("server: {tls: {cert_file: %q, key_file: %q}, ", certFile, keyFile), 1)
}

func parse(t *testing.T, text string) *Config {
	t.Helper()
	file, err := ParseConfig("config.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func discard(t *testing.T) *logging.Sink {
	sink := logging.NewSink(io.Discard)
	t.Cleanup(func() { sink.Flush() })
	return sink
}

type testGateway struct {
	*Gateway
	t      *testing.T
	client *http.Client
	stop   func()
	logged func() string // only after stop
}

func start(t *testing.T, text string) *testGateway {
	t.Helper()
	var log bytes.Buffer
	sink := logging.NewSink(&log)
	g, err := Start(parse(t, text), sink, "test")
	if err != nil {
		t.Fatal(err)
	}
	stop := sync.OnceFunc(func() { g.Stop(0); sink.Flush() })
	t.Cleanup(stop)
	client := &http.Client{Timeout: testkit.Patience, Transport: &http.Transport{DisableKeepAlives: true}}
	return &testGateway{g, t, client, stop, log.String}
}

func (g *testGateway) reload(text string) {
	g.Reload(func() (*Config, error) { return ParseConfig("config.yaml", []byte(text)) })
}

// get takes a URL, or a path on the public listener. It gives status 0 if there is no reply.
func (g *testGateway) get(url string) (status int, body string) {
	if strings.HasPrefix(url, "/") {
		url = g.URL() + url
	}
	request, err := http.NewRequestWithContext(g.t.Context(), http.MethodGet, url, nil)
	if err != nil {
		return 0, err.Error()
	}
	request.SetBasicAuth("wiki", "client-password")
	response, err := g.client.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func (g *testGateway) expect(url string, wantStatus int, wantText string) {
	g.t.Helper()
	if status, body := g.get(url); status != wantStatus || !strings.Contains(body, wantText) {
		g.t.Errorf("%s: got %d %.300s, want %d with %q", url, status, body, wantStatus, wantText)
	}
}

func (g *testGateway) await(url string, want int) {
	g.t.Helper()
	testkit.Eventually(g.t, fmt.Sprint(url, " to give ", want), func() bool { status, _ := g.get(url); return status == want })
}

// holdRequest returns once a request is waiting for the directory. Its result lets it go on, and expects an answer.
func (g *testGateway) holdRequest(dir *fakeldap.Server) (finish func()) {
	g.t.Helper()
	before, release := dir.Searches(), make(chan struct{})
	dir.SetHook(func(fakeldap.Request) fakeldap.Fault { return fakeldap.Fault{Until: release} })
	var request sync.WaitGroup
	request.Go(func() { g.expect("/groups/bram", http.StatusOK, "staff") })
	testkit.Eventually(g.t, "a search", func() bool { return dir.Searches() > before })
	return func() { close(release); request.Wait() }
}
