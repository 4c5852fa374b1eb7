//go:build real

package main

import (
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"vootbridge/internal/testkit"
)

// The socket stands where systemd's would.
func TestRealServeFollowsSignalsAndTellsSystemd(t *testing.T) {
	folder := t.TempDir()
	socket := filepath.Join(folder, "notify")
	systemd, err := net.ListenPacket("unixgram", socket)
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	hear := func(states ...string) {
		t.Helper()
		for _, want := range states {
			message := make([]byte, 256)
			_ = systemd.SetReadDeadline(time.Now().Add(testkit.Patience))
			if n, _, err := systemd.ReadFrom(message); string(message[:n]) != want {
				t.Fatalf("systemd heard %q (%v), want %s", message[:n], err, want)
			}
		}
	}

	config := testkit.WriteFile(t, folder, "config.yaml", fmt.Sprintf(`
organization: example.edu
server: {listen: '127.0.0.1:0'}
ldap: {urls: [%q], bind_dn: %q, bind_password: %q}
mapping: {preset: openldap, people: {base: %q}, groups: [{base: %q}]}
`, testkit.StartSlapd(t, testkit.SlapdOptions{}).URL, testkit.BindDN, testkit.BindPassword, testkit.People, testkit.Groups))
	serve := testkit.Start(t, testkit.Command{Path: testkit.Binary(t), Args: []string{"serve", "--config", config}, Env: []string{"NOTIFY_SOCKET=" + socket}})
	hear("READY=1")
	serve.Signal(syscall.SIGHUP)
	hear("RELOADING=1", "READY=1")
	status := serve.Stop()
	hear("STOPPING=1")
	if log := serve.Output(); status != 0 || !strings.Contains(log, "reloaded the config") || !strings.Contains(log, "stopped") {
		t.Errorf("exit status %d, after:\n%s", status, log)
	}
}
