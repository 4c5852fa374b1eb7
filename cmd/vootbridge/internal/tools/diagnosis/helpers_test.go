package diagnosis

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/testkit"
)

// settings are the parts of a config that a test varies. Empty ones give a mapping of the campus without shared ids.
type settings struct {
	urls                    []string
	password                string
	people, source, clients string // keys in flow style
	more                    string // whole sections
}

func (s settings) file(tb testing.TB) *app.Config {
	tb.Helper()
	file, err := app.ParseConfig("config.yaml", fmt.Appendf(nil, `
organization: example.edu
ldap: {urls: [%s], bind_dn: %q, bind_password: %q}
mapping:
  preset: openldap
  people: {%s}
  groups: [{%s}]
clients: [%s]
%s`,
		cmp.Or(strings.Join(s.urls, ", "), "ldap://127.0.0.1:1"), testkit.BindDN, cmp.Or(s.password, testkit.BindPassword),
		cmp.Or(s.people, tidyPeople), cmp.Or(s.source, tidyGroups), cmp.Or(s.clients, wiki("")), s.more))
	if err != nil {
		tb.Fatal(err)
	}
	return file
}

const (
	allPeople  = `base: "` + testkit.People + `"`
	tidyPeople = allPeople + `, require: "(!(uid=twin))"`
	allGroups  = `base: "` + testkit.Groups + `"`
	tidyGroups = allGroups + `, exclude: admins`

	wikiPassword = "planted-wiki-password"
)

func wiki(more string) string {
	if !strings.Contains(more, "groups:") {
		more = "groups: '*', " + more
	}
	return "{name: wiki, basic: {username: wiki, password: " + wikiPassword + "}, " + more + "}"
}

// wanted is a finding that must be there, with texts that it must hold.
type wanted struct {
	severity Severity
	code     string
	texts    []string
}

func want(severity Severity, code string, texts ...string) wanted {
	return wanted{severity, code, texts}
}

func (w wanted) fits(finding Finding) bool {
	whole := strings.Join(slices.Concat([]string{finding.Message, finding.Advice}, finding.Details, finding.Commands), "\n")
	for _, text := range w.texts {
		if !strings.Contains(whole, text) {
			return false
		}
	}
	return finding.Severity == w.severity && finding.Code == w.code
}

// expectFindings fails on a wanted finding that is missing, on any other
// fault, and on a warning or fault that doesn't say what to do.
func expectFindings(t *testing.T, findings []Finding, all ...wanted) {
	t.Helper()
	met := make([]bool, len(all))
	for _, finding := range findings {
		expected := false
		for i, w := range all {
			if w.fits(finding) {
				met[i], expected = true, true
			}
		}
		if finding.Severity == Fault && !expected {
			t.Errorf("unexpected fault: %+v", finding)
		}
		if (finding.Severity == Fault || finding.Severity == Warning) && finding.Advice == "" {
			t.Errorf("no advice: %+v", finding)
		}
	}
	for i, w := range all {
		if !met[i] {
			t.Errorf("missing %+v among\n%s", w, asJSON(t, findings))
		}
	}
	asJSON(t, orEmpty(findings))
}

func codesOf(findings []Finding, severity Severity) (codes []string) {
	for _, finding := range findings {
		if finding.Severity == severity {
			codes = append(codes, finding.Code)
		}
	}
	return codes
}

// asJSON fails on a null or a password, which no result may have.
func asJSON(tb testing.TB, result any) string {
	tb.Helper()
	document, err := json.MarshalIndent(result, "", " ")
	if err != nil {
		tb.Fatal(err)
	}
	for _, banned := range []string{`": null`, testkit.BindPassword, "planted-"} {
		if strings.Contains(string(document), banned) {
			tb.Errorf("%s in\n%s", banned, document)
		}
	}
	return string(document)
}
