//go:build dist

package packages

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"vootbridge/internal/testkit"
)

const upgradedConfig = `organization: example.edu
server: {listen: %q}
ldap: {urls: "ldap://%s"}
mapping: {people: {base: o=x}, groups: [{base: o=x}]}
clients: [{name: wiki, basic: {username: wiki, password: %s}%s}]
`

// The test runs the package's own script beside a real process, with a stand-in for systemctl.
func TestDistUpgradeRestartsOnlyWithAValidConfig(t *testing.T) {
	unpacked := unpackDeb(t, runtime.GOARCH)
	// The service's account must reach these, which it can't in the test's own folder.
	folder, err := os.MkdirTemp("", "upgrade") //nolint:usetesting // see above
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	binary, address := filepath.Join(folder, "vootbridge"), testkit.FreeAddress(t)
	run(t, "install", "-m", "755", filepath.Join(unpacked, "usr/bin/vootbridge"), binary)
	testkit.WriteFile(t, folder, "root.secret", "only root can read this")
	configure := func(password, groups string) string {
		path := testkit.WriteFile(t, folder, "config.yaml", fmt.Sprintf(upgradedConfig, address, testkit.FreeAddress(t), password, groups))
		run(t, "chmod", "a+rX", folder, path)
		return path
	}
	const fromEnvironment, groups = "{env: WIKI_PASSWORD}", ", groups: app-*"
	service := testkit.Start(t, testkit.Command{
		Path: "setpriv", Args: []string{"--reuid=65534", "--regid=65534", "--clear-groups", binary, "serve", "--config", configure(fromEnvironment, groups)},
		Env: []string{"WIKI_PASSWORD=two\nlines"}, Dir: folder,
	})
	service.AwaitListening(address)

	script := testkit.WriteFile(t, folder, "postinst",
		strings.NewReplacer("/run/systemd/system", folder, "/usr/bin/vootbridge", binary).Replace(read(t, unpacked, "DEBIAN/postinst")))
	upgrade := func(pid int) string {
		run(t, "chmod", "+x", script, testkit.WriteFile(t, folder, "systemctl", fmt.Sprintf("#!/bin/sh\n[ $1 = show ] && echo %d || echo \"systemctl $1\"\n", pid)))
		return testkit.Run(t, testkit.Command{Path: "sh", Args: []string{"-c", script + " configure 2>&1"}, Env: []string{"PATH=" + folder + ":" + os.Getenv("PATH")}})
	}
	for _, c := range []struct {
		name, password, groups string
		pid                    int
		want                   string
	}{
		{"a valid config", fromEnvironment, groups, service.PID(), "systemctl try-restart"},
		{"a client without groups", fromEnvironment, "", service.PID(), `.*clients\[0\]\.groups: is required.*\n.*NOT restarted.*`},
		{"a file that the service can't read", "{file: root.secret}", groups, service.PID(), `.*permission denied.*\n.*NOT restarted.*`},
		{"a stopped service", fromEnvironment, "", 0, "systemctl daemon-reload"},
	} {
		configure(c.password, c.groups)
		output := upgrade(c.pid)
		wantLines(t, output, c.want)
		if strings.Contains(output, "try-restart") != strings.Contains(c.want, "try-restart") {
			t.Errorf("with %s:\n%s", c.name, output)
		}
	}
}
