package app

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/logging"
	"vootbridge/internal/testkit"
)

func TestAnswersAndAudits(t *testing.T) {
	g := start(t, campus(testkit.Campus(t, fakeldap.Options{}).URL()))
	g.expect("/groups/bram", http.StatusOK, `"id":"staff"`)
	g.stop()
	if log := g.logged(); !strings.Contains(log, `"bram"`) || strings.Contains(log, testkit.BindPassword) {
		t.Errorf("the log should name the user and no secret:\n%s", log)
	}
}

func TestBusyAddressIsAnError(t *testing.T) {
	dir := testkit.Campus(t, fakeldap.Options{})
	_, err := Start(parse(t, campus(dir.URL())+"admin: {listen: '"+dir.Address()+"'}"), discard(t), "test")
	if err == nil || !strings.Contains(err.Error(), "admin.listen") {
		t.Errorf("got %v, want an error that names admin.listen", err)
	}
}

func TestReadyOnceTheDirectoryHasAnswered(t *testing.T) {
	proxy := testkit.NewProxy(t, testkit.Campus(t, fakeldap.Options{}).Address())
	proxy.Refuse()
	g := start(t, campus(proxy.URL()))
	g.expect("/healthz", http.StatusOK, "")
	g.expect("/readyz", http.StatusServiceUnavailable, "")

	proxy.Restore()
	g.await("/readyz", http.StatusOK)

	proxy.Refuse()
	g.reload(campus(proxy.URL()) + "snapshot: {use: off}")
	g.expect("/groups/bram", http.StatusServiceUnavailable, "temporarily_unavailable")
	g.expect("/readyz", http.StatusOK, "")
}

func TestDrainingFinishesRequests(t *testing.T) {
	dir := testkit.Campus(t, fakeldap.Options{})
	g := start(t, campus(dir.URL())+"admin: {listen: '127.0.0.1:0'}")
	g.await("/readyz", http.StatusOK)

	finish := g.holdRequest(dir)
	stopped := make(chan struct{})
	go func() { defer close(stopped); g.stop() }()
	g.await(g.AdminURL()+"/readyz", http.StatusServiceUnavailable)
	finish()
	<-stopped
}

func TestStatusAndMetrics(t *testing.T) {
	dir := testkit.Campus(t, fakeldap.Options{})
	g := start(t, campus(dir.URL())+"admin: {listen: '127.0.0.1:0'}\noauth: {issuer: 'http://"+testkit.FreeAddress(t)+"', client_id: gateway, client_secret: secret}")
	g.expect("/groups/bram", http.StatusOK, "staff")
	g.expect(g.AdminURL()+"/metrics", http.StatusOK, `vootbridge_build_info{version="test"} 1`)

	state := g.status(t.Context())
	if state.TokenServer == nil || len(state.Directories[0].Servers) != 1 || !state.Directories[0].Servers[0].Healthy || state.Cache.Entries == 0 {
		t.Errorf("got %+v", state)
	}
	if problems, err := testutil.GatherAndLint(g.metrics); err != nil || len(problems) > 0 {
		t.Errorf("the metrics break Prometheus's conventions: %v %v", problems, err)
	}
}

func TestADeadTokenServerShowsThoughNothingIsAsked(t *testing.T) {
	g := start(t, campus(testkit.Campus(t, fakeldap.Options{}).URL())+
		"oauth: {introspection_url: 'http://"+testkit.FreeAddress(t)+"', client_id: gateway, client_secret: secret}")
	testkit.Eventually(t, "the probe", func() bool { return g.status(t.Context()).TokenServer.LastError != "" })
}

func TestAStalledLogMakesTheGatewayUnreadyAndLetsItStop(t *testing.T) {
	unread, out := io.Pipe()
	sink := logging.NewSink(out)
	running, err := Start(parse(t, campus(testkit.Campus(t, fakeldap.Options{}).URL())), sink, "test")
	if err != nil {
		t.Fatal(err)
	}
	g := &testGateway{Gateway: running, t: t, client: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}}
	g.await("/groups/bram", http.StatusServiceUnavailable)
	g.expect("/readyz", http.StatusServiceUnavailable, "")
	g.expect("/healthz", http.StatusOK, "")
	g.Stop(0)

	go func() { _, _ = io.Copy(io.Discard, unread) }()
	sink.Flush()
	out.Close()
}
