package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	fakeldap "vootbridge/internal/fake/ldap"
	fakeoauth "vootbridge/internal/fake/oauth"
	"vootbridge/internal/testkit"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"vootbridge": main})
}

// TestScripts runs testdata/script. $LDAP_URL is the campus, which no script changes.
func TestScripts(t *testing.T) {
	campus := testkit.Campus(t, fakeldap.Options{})
	tokens, err := fakeoauth.Start("gateway", "planted-secret")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(tokens.Close)
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Deadline:            time.Now().Add(5 * time.Minute),
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"status": status, "expand": expand, "token": token(tokens)},
		Setup: func(env *testscript.Env) error {
			env.Setenv("LDAP_URL", campus.URL())
			env.Setenv("INTROSPECTION_URL", tokens.IntrospectionURL())
			// Else every command waits a second at its end, under the race detector.
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}

// status N ARGS... runs vootbridge and expects that exit status.
func status(script *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) == 0 {
		script.Fatalf("usage: status N ARGS...")
	}
	got, err := 0, script.Exec("vootbridge", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else {
		script.Check(err)
	}
	if strconv.Itoa(got) != args[0] {
		script.Fatalf("exit status %d, want %s", got, args[0])
	}
}

// expand FILE... replaces the variables that are set, and leaves any other "$" alone.
func expand(script *testscript.TestScript, _ bool, files []string) {
	for _, file := range files {
		text := os.Expand(script.ReadFile(file), func(name string) string {
			if value := script.Getenv(name); value != "" && name != "$" {
				return value
			}
			return "$" + name
		})
		script.Check(os.WriteFile(script.MkAbs(file), []byte(text), 0o600))
	}
}

// token FILE CLAIM=VALUE... writes a new token with those claims.
func token(server *fakeoauth.Server) func(*testscript.TestScript, bool, []string) {
	return func(script *testscript.TestScript, _ bool, args []string) {
		claims := map[string]any{}
		for _, claim := range args[1:] {
			name, value, _ := strings.Cut(claim, "=")
			claims[name] = value
		}
		script.Check(os.WriteFile(script.MkAbs(args[0]), []byte(server.Issue(claims)), 0o600))
	}
}
