//go:build dist

package packages

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"vootbridge/internal/testkit"
)

const installedConfig = `organization: example.edu
server: {listen: %q}
ldap: {urls: %q, bind_dn: %q, bind_password: {file: ldap.secret}}
mapping:
  preset: openldap
  people: {base: %q}
  groups: [{base: %q}]
clients:
  - {name: surfconext, dialect: surfconext, basic: {username: surfconext, password: {file: surfconext.secret}}, groups: "*"}
`

// The test plays systemd's part: it starts, reloads and stops the service as the unit says.
func TestDistInstalledGatewayAnswersFromSlapd(t *testing.T) {
	slapd := testkit.StartSlapd(t, testkit.SlapdOptions{LDIF: testkit.Person("ida") +
		testkit.Group("packagers", []string{"ida"}, "owner: "+testkit.PersonDN("ida")) +
		testkit.Group("releases", nil, "member: "+testkit.GroupDN("packagers"))})
	folder := unpackDeb(t, runtime.GOARCH)
	etc, address := filepath.Join(folder, "etc/vootbridge"), testkit.FreeAddress(t)
	socket, awaitState := notifySocket(t)
	vootbridge := func(command string) testkit.Command {
		return testkit.Command{
			Path: filepath.Join(folder, "usr/bin/vootbridge"), Args: []string{command}, Dir: folder,
			Env: []string{"VOOTBRIDGE_CONFIG=" + filepath.Join(etc, "config.yaml"), "NOTIFY_SOCKET=" + socket},
		}
	}
	wantLines(t, testkit.Run(t, vootbridge("version")), `.*\d+\.\d+\.\d+.*`)
	wantLines(t, testkit.Run(t, vootbridge("config")), `organization: example\.edu`)

	testkit.WriteFile(t, etc, "config.yaml", fmt.Sprintf(installedConfig, address, slapd.URL, testkit.BindDN, testkit.People, testkit.Groups))
	testkit.WriteFile(t, etc, "ldap.secret", testkit.BindPassword+"\n")
	testkit.WriteFile(t, etc, "surfconext.secret", "first\n")
	service := testkit.Start(t, vootbridge("serve"))
	service.AwaitListening(address)
	awaitState("READY=1")
	wantGroups(t, address, "first")

	testkit.WriteFile(t, etc, "surfconext.secret", "second\n")
	service.Signal(syscall.SIGHUP)
	awaitState("RELOADING=1")
	awaitState("READY=1")
	wantGroups(t, address, "second")

	if status := service.Stop(); status != 0 {
		t.Errorf("exit status %d:\n%s", status, service.Output())
	}
	awaitState("STOPPING=1")
}

// notifySocket listens as systemd does for a service of Type=notify.
func notifySocket(t *testing.T) (path string, await func(state string)) {
	t.Helper()
	path = "@vootbridge-" + rand.Text() // abstract, since a path in TempDir may be too long
	socket, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = socket.Close() })
	return path, func(state string) {
		t.Helper()
		message := make([]byte, 4096)
		_ = socket.SetReadDeadline(time.Now().Add(testkit.Patience))
		n, _, err := socket.ReadFrom(message)
		if err != nil {
			t.Fatalf("waiting for %s: %v", state, err)
		}
		wantLines(t, string(message[:n]), state)
	}
}

func wantGroups(t *testing.T, address, password string) {
	t.Helper()
	client := http.Client{Timeout: testkit.Patience}
	reply, err := client.Get("http://surfconext:" + password + "@" + address + "/groups/ida")
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	type group struct {
		ID   string
		Role string `json:"voot_membership_role"`
	}
	var got struct{ Entry []group }
	if err := json.NewDecoder(reply.Body).Decode(&got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]group{{"packagers", "admin"}, {"releases", "member"}}, got.Entry); diff != "" {
		t.Errorf("%s, with these groups:\n%s", reply.Status, diff)
	}
}
