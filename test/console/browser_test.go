//go:build real

package console

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"vootbridge/internal/testkit"
	"vootbridge/internal/testkit/browser"
)

// A desk is an operator at a site's console.
type desk struct {
	site
	*browser.Browser
}

// TestRealConsole leaves screenshots behind when run with -artifacts.
func TestRealConsole(t *testing.T) {
	binary, b := testkit.Binary(t), browser.Start(t)
	open := func(t *testing.T, groupBase, more string) desk {
		t.Helper()
		slapd := startSlapd(t)
		d := desk{site{testkit.StartGateway(t, binary, configFor(slapd, groupBase, more)), slapd}, b}
		d.awaitSnapshot(t)
		d.SignIn(t, d.AdminURL, adminPassword)
		return d
	}
	t.Run("servers stop and recover while nothing is asked", func(t *testing.T) {
		tokens := testkit.StartLemonLDAP(t, map[string]testkit.RelyingParty{"vootbridge": {"ClientSecret": "c0ffee"}})
		open(t, testkit.Groups, fmt.Sprintf("oauth: {issuer: %q, client_id: vootbridge, client_secret: c0ffee}", tokens.URL+"/")).checkOutage(t, tokens)
	})
	t.Run("a base that doesn't exist", func(t *testing.T) {
		d := open(t, "ou=gruops,"+testkit.Suffix, "")
		d.Open(t, d.AdminURL, "Lookups fail", "ou=gruops")
		d.Inspect(t, "overview-lookups-fail")
	})
	t.Run("explain", func(t *testing.T) { open(t, testkit.Groups, "").checkExplain(t) })
	t.Run("groups and changes", func(t *testing.T) { open(t, testkit.Groups, "").checkBrowsing(t) })
	// Without following, a cached answer outlasts a removal.
	t.Run("purge", func(t *testing.T) { open(t, testkit.Groups, "snapshot: {use: outage}").checkPurge(t) })
}

// await reloads the page until it has the texts, and logs how long that took.
func (d desk) await(t *testing.T, path string, texts ...string) {
	t.Helper()
	began := time.Now()
	for _, text := range texts {
		testkit.Eventually(t, path+" to show "+text, func() bool {
			d.Open(t, d.AdminURL+path)
			return strings.Contains(d.Text(t), text)
		})
	}
	t.Logf("%q after %.1f s", texts, time.Since(began).Seconds())
}

func (d desk) checkOutage(t *testing.T, tokens testkit.LemonLDAP) {
	d.await(t, "/", "The directory answers")
	d.Inspect(t, "overview")

	d.slapd.Kill()
	tokens.Kill()
	d.await(t, "/", "No directory server answers", "The token server fails")
	d.Open(t, d.AdminURL, "The directory last answered", "It last answered")
	if !d.Holds(t, `document.querySelector("h1").classList.contains("bad")`) {
		t.Error("the headline is not red")
	}
	d.Inspect(t, "overview-outage")

	d.Open(t, d.AdminURL+"/explain?user=cmendes&client=surfconext", "No explanation", "GET /groups/cmendes", "200 OK", `"app-lab"`)
	d.Inspect(t, "explain-outage")

	d.Open(t, d.AdminURL)
	d.purgeEverything(t, http.StatusConflict, "this locks everyone out")
	d.Inspect(t, "purge-question")
	if got := d.ask(t, "cmendes"); !strings.Contains(got, "app-lab") {
		t.Errorf("before the question is answered, a login gets %s", got)
	}
	d.TabTo(t, "Yes, purge everything")
	d.Submit(t, http.StatusOK, "Purged every cached answer")
	d.Open(t, d.AdminURL+"/explain?user=cmendes&client=surfconext", "503 Service Unavailable")

	d.slapd.Restart()
	tokens.Restart()
	d.await(t, "/", "The directory answers")
}

func (d desk) purgeEverything(t *testing.T, status int64, text string) {
	t.Helper()
	d.TabTo(t, "Purge everything")
	d.Type(t, kb.Enter)
	d.TabTo(t, "Yes, purge")
	d.Submit(t, status, text)
}

func (d desk) checkExplain(t *testing.T) {
	d.TabTo(t, "Skip to content")
	d.TabTo(t, "User")
	d.Type(t, "carla")
	d.TabTo(t, "Group ")
	d.Type(t, "wiki")
	d.TabTo(t, "As seen by")
	d.Type(t, "s")
	d.TabTo(t, "Explain")
	d.Submit(t, http.StatusOK, "There is no such group: wiki")
	d.Inspect(t, "explain-no-group")
	d.TabTo(t, "app-wiki")
	d.Submit(t, http.StatusOK, "A member of app-wiki", "What surfconext would get now", "GET /groups/carla")
	d.Inspect(t, "explain-member")

	d.Open(t, d.AdminURL+"/explain?user=cmendes&group=board", "A member, but the group is not published")
	d.Open(t, d.AdminURL+"/explain?user=carla.mendes@example.edu", "Whom do you mean", "cmendes")
	d.Open(t, d.AdminURL+"/explain?user=Carla+Mende", "cmendes", "cmendez", markup)
	d.Inspect(t, "explain-people")
	d.TabTo(t, "cmendez")
	d.Submit(t, http.StatusOK, "app-lab")
}

func (d desk) checkBrowsing(t *testing.T) {
	d.TabTo(t, "Groups")
	d.Submit(t, http.StatusOK, "students", "130")
	if strings.Contains(d.Text(t), "techs") {
		t.Error("a hidden group is listed")
	}
	d.Inspect(t, "groups")
	d.TabTo(t, "Search")
	d.Type(t, "WIKI")
	d.Submit(t, http.StatusOK, "old-wiki")
	d.TabTo(t, "app-wiki")
	d.Submit(t, http.StatusOK, "old-wiki", "through techs", "not published", "dirk")
	d.Inspect(t, "group")

	d.Open(t, d.AdminURL+"/groups/R%2FD", "zoë", "<b>Çelik</b>")
	d.Open(t, d.AdminURL+"/groups/wiki", "There is no such group", "app-wiki")
	d.Open(t, d.AdminURL+"/groups/board", "not published", "exclude")
	d.Open(t, d.AdminURL+"/groups/students?page=2", "101 to 130 of 130", "s129")

	d.remove("cmendez", "app-lab")
	d.await(t, "/changes", "cmendez", "lost", "app-lab")
	d.Inspect(t, "changes")
}

func (d desk) checkPurge(t *testing.T) {
	isIn := func() bool { return strings.Contains(d.ask(t, "cmendes"), "app-lab") }
	isIn()
	d.remove("cmendes", "app-lab")

	d.TabTo(t, "User to purge")
	d.Type(t, "Carla Mendes")
	d.Submit(t, http.StatusOK, "Nobody has that id", "cmendes")
	d.Inspect(t, "purge-nobody")

	d.Open(t, d.AdminURL+"/explain?user=cmendes&client=surfconext", "the directory now says otherwise", "It would still get: app-lab")
	d.Inspect(t, "explain-mismatch")
	if !isIn() {
		t.Error("the page says that surfconext still gets app-lab, and it doesn't")
	}
	d.TabTo(t, "Purge this user")
	d.Submit(t, http.StatusOK, `Purged the cached answers about "cmendes"`)
	d.Inspect(t, "purged")
	if isIn() {
		t.Error("she keeps her access")
	}

	d.Refresh(t)
	d.TabTo(t, "Back to the overview")
	d.Submit(t, http.StatusOK)
	d.purgeEverything(t, http.StatusOK, "Purged every cached answer")
	d.Stop()
	if purges := strings.Count(d.Output(), `"msg":"purged"`); purges != 3 {
		t.Errorf("the log has %d purges, want 3: a reload makes none", purges)
	}
}
