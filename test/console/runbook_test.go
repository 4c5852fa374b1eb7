//go:build real

package console

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"vootbridge/internal/testkit"
)

var headingOrCommands = regexp.MustCompile("(?ms)^## ([^\n]+)$|^```sh\n(.*?)^```$")

// A shell runs the runbook's commands in their order, with stand-ins for systemd's two.
type shell struct {
	site
	binary string
	blocks [][2]string // each with its heading
}

func (s *shell) next(t *testing.T, heading string, want ...string) {
	t.Helper()
	block := s.blocks[0]
	if s.blocks = s.blocks[1:]; !strings.Contains(block[0], heading) {
		t.Fatalf("the next commands are under %q, not %q", block[0], heading)
	}
	prelude := fmt.Sprintf(`set -eo pipefail; systemctl() { kill -HUP %d; }; journalctl() { cat log; }; vootbridge() { %q "$@"; }`, s.PID(), s.binary)
	testkit.WriteFile(t, s.Folder, "log", s.Output())
	output := testkit.Run(t, testkit.Command{
		Path: "bash", Dir: s.Folder, Env: []string{"VOOTBRIDGE_CONFIG=config.yaml"},
		Args: []string{"-c", prelude + "\n" + strings.ReplaceAll(block[1], "http://127.0.0.1:9090", s.AdminURL)},
	})
	for _, text := range want {
		if !strings.Contains(output, text) {
			t.Errorf("%s: the output lacks %q:\n%s", heading, text, output)
		}
	}
}

func (s *shell) read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(s.Folder, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func (s *shell) edit(t *testing.T, old, replacement string) {
	t.Helper()
	testkit.WriteFile(t, s.Folder, "config.yaml", strings.Replace(s.read(t, "config.yaml"), old, replacement, 1))
}

func (s *shell) awaitLog(text string, times int) {
	s.Await("to log "+text, func() bool { return strings.Count(s.Output(), text) >= times })
}

func TestRealRunbook(t *testing.T) {
	page, err := os.ReadFile("../../docs/runbook.md")
	if err != nil {
		t.Fatal(err)
	}
	slapd, s, heading := startSlapd(t), shell{binary: testkit.Binary(t)}, ""
	for _, match := range headingOrCommands.FindAllStringSubmatch(string(page), -1) {
		if match[1] != "" {
			heading = match[1]
		} else {
			s.blocks = append(s.blocks, [2]string{heading, match[2]})
		}
	}
	s.site = site{testkit.StartGateway(t, s.binary, configFor(slapd, testkit.Groups, "log: {audit_entries: true}")), slapd}
	s.awaitSnapshot(t)
	s.ask(t, "cmendes")

	s.remove("cmendes", "app-lab")
	s.next(t, "lose access", "Purged", "No:")
	if got := s.ask(t, "cmendes"); strings.Contains(got, "app-lab") {
		t.Errorf("she keeps her access: %s", got)
	}

	s.edit(t, "aliases: {", "aliases: {app-lab: app-laboratory, ")
	slapd.Modify(testkit.Entry(testkit.GroupDN("app-lab"), "changetype: modrdn", "newrdn: cn=app-laboratory", "deleteoldrdn: 1"))
	s.next(t, "renamed", "2 published groups")
	s.awaitLog(`"msg":"reloaded`, 1)
	if got := s.ask(t, "anna"); !strings.Contains(got, `"app-lab"`) {
		t.Errorf("the old id is gone: %s", got)
	}

	slapd.Modify(testkit.Entry(testkit.BindDN, "changetype: modify", "replace: userPassword", "userPassword: the-new-one"))
	s.edit(t, testkit.BindPassword, "the-new-one")
	s.next(t, "bind password")
	s.awaitLog(`"msg":"reloaded`, 2)

	s.next(t, "client's password")
	s.Reload(strings.Replace(s.read(t, "config.yaml"), clientPassword, "["+clientPassword+", {file: new.secret}]", 1))
	s.awaitLog(`"msg":"reloaded`, 3)
	for _, password := range []string{clientPassword, strings.TrimSpace(s.read(t, "new.secret"))} {
		if got := call(t, s.URL+"/groups/anna", password); !strings.HasPrefix(got, "200") {
			t.Errorf("one of the two passwords gets %s", got)
		}
	}

	s.next(t, "their data", `"client":"surfconext"`, `"groups":["app-lab"]`)
	s.next(t, "their data", "What the client surfconext gets")

	s.Await("to follow", func() bool { return strings.Contains(call(t, s.AdminURL+"/metrics", ""), "snapshot_following 1") })
	slapd.Modify(testkit.Entry(testkit.GroupDN("students"), "changetype: modify", "replace: member", "member:"))
	s.awaitLog("lost most of its members", 1)
	s.next(t, "emptied", `"students"`, "students has 0 members")
	s.next(t, "emptied", "Purged every cached answer")

	s.next(t, "refilled", slapd.URL+`"} 0`)
	if len(s.blocks) > 0 {
		t.Errorf("these commands were not run: %q", s.blocks)
	}
}
