package testkit

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Binary returns the path of the gateway: $VOOTBRIDGE_BIN if that is set, else a new build.
func Binary(tb testing.TB) string {
	tb.Helper()
	if path := os.Getenv("VOOTBRIDGE_BIN"); path != "" {
		return path
	}
	path := filepath.Join(scratch(tb), "vootbridge")
	Run(tb, Command{Path: "go", Args: []string{"build", "-buildvcs=false", "-o", path, "vootbridge/cmd/vootbridge"}})
	return path
}

// Gateway is a running "vootbridge serve".
type Gateway struct {
	*Process
	URL      string
	AdminURL string // answers only if the config has an admin section
	Folder   string // holds config.yaml

	addresses *strings.Replacer
}

// StartGateway serves a config in which $LISTEN, and $ADMIN_LISTEN if it is there, stand for free addresses.
func StartGateway(tb testing.TB, binary, config string) *Gateway {
	tb.Helper()
	public, admin := FreeAddress(tb), FreeAddress(tb)
	g := &Gateway{URL: "http://" + public, AdminURL: "http://" + admin, addresses: strings.NewReplacer("$LISTEN", public, "$ADMIN_LISTEN", admin)}
	g.Folder = scratch(tb)
	file := WriteFile(tb, g.Folder, "config.yaml", g.addresses.Replace(config))
	g.Process = Start(tb, Command{Path: binary, Args: []string{"serve", "--config", file}})
	if strings.Contains(config, "$ADMIN_LISTEN") {
		g.AwaitListening(admin)
	}
	g.AwaitListening(public)
	return g
}

// Reload replaces the config file and tells the gateway. It does not wait for the outcome.
func (g *Gateway) Reload(config string) {
	g.tb.Helper()
	WriteFile(g.tb, g.Folder, "config.yaml", g.addresses.Replace(config))
	g.Signal(syscall.SIGHUP)
}
