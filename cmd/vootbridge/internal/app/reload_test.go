package app

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

func TestReloadKeepsAnswersUnlessTheMappingChanges(t *testing.T) {
	dir := testkit.Campus(t, fakeldap.Options{})
	text := campus(dir.URL()) + "cache: {ttl: 1h}\n"
	g := start(t, text)
	g.expect("/groups/bram", http.StatusOK, "All employees")
	err := dir.Modify(testkit.Entry(testkit.GroupDN("staff"), "changetype: modify", "replace: description", "description: Changed"))
	if err != nil {
		t.Fatal(err)
	}

	g.reload(text + "log: {level: debug}")
	g.expect("/groups/bram", http.StatusOK, "All employees")
	g.reload(strings.Replace(text, "nested: true", "nested: false", 1))
	g.expect("/groups/bram", http.StatusOK, "Changed")
}

func TestFailedReloadChangesNothing(t *testing.T) {
	text := campus(testkit.Campus(t, fakeldap.Options{}).URL())
	g := start(t, text)
	g.reload(strings.Replace(text, "client-password", "another", 1) + "cache: {tll: 1s}")
	g.expect("/groups/bram", http.StatusOK, "staff")
	if !strings.Contains(g.status(t.Context()).ReloadError, "tll") || testutil.ToFloat64(g.metrics.ReloadSuccessful) != 0 {
		t.Errorf("the failure doesn't show: %q", g.status(t.Context()).ReloadError)
	}

	g.reload(strings.Replace(text, "client-password", "another", 1))
	g.expect("/groups/bram", http.StatusUnauthorized, "invalid_client")
	if g.status(t.Context()).ReloadError != "" || testutil.ToFloat64(g.metrics.ReloadSuccessful) != 1 {
		t.Errorf("the failure still shows: %q", g.status(t.Context()).ReloadError)
	}
}

func TestReloadWithARefusedPasswordChangesNothing(t *testing.T) {
	url := testkit.Campus(t, fakeldap.Options{}).URL()
	text := campus(url) + "cache: {ttl: 0, stale_if_error: 0}"
	g := start(t, text)
	g.expect("/groups/bram", http.StatusOK, "staff")
	g.reload(strings.Replace(text, strconv.Quote(testkit.BindPassword), "not-yet", 1))
	g.expect("/groups/bram", http.StatusOK, "staff")
	if cause := g.status(t.Context()).ReloadError; !strings.Contains(cause, "wrong password") || testutil.ToFloat64(g.current.Load().meters[0].LDAPServerUp.WithLabelValues(url)) != 1 {
		t.Errorf("the reload gave %q, and left %+v", cause, g.status(t.Context()).Directories[0].Servers)
	}
}

func TestReloadDropsNoRequest(t *testing.T) {
	dir := testkit.Campus(t, fakeldap.Options{})
	g := start(t, campus(dir.URL()))
	g.await("/readyz", http.StatusOK)
	finish := g.holdRequest(dir)
	g.reload(campus(testkit.Campus(t, fakeldap.Options{}).URL()))
	finish()
	testkit.Eventually(t, "the new server", func() bool { return g.status(t.Context()).Directories[0].Servers[0].Healthy })

	g.stop()
	if servers := testutil.CollectAndCount(g.current.Load().meters[0].LDAPServerUp); servers != 1 {
		t.Errorf("%d servers have a gauge, want only the one in the config", servers)
	}
}

func TestListenersNeedARestart(t *testing.T) {
	text := campus(testkit.Campus(t, fakeldap.Options{}).URL())
	g := start(t, text+"admin: {listen: '127.0.0.1:0', password: op}")
	g.expect(g.AdminURL()+"/", http.StatusUnauthorized, "")

	pair := testkit.NewAuthority(t).Server()
	g.reload(withTLS(text, pair.CertFile, pair.KeyFile))
	g.expect("/groups/bram", http.StatusOK, "staff")
	g.expect(g.AdminURL()+"/metrics", http.StatusOK, "vootbridge_")
	g.expect(g.AdminURL()+"/", http.StatusNotFound, "")
	g.stop()
	if log := g.logged(); strings.Count(log, "needs a restart") != 2 {
		t.Errorf("the log should say so for both listeners:\n%s", log)
	}
}
