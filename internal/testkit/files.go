package testkit

import (
	"os"
	"path/filepath"
	"testing"
)

// WriteFile writes a file that only its owner can read, and returns its path.
// It is swapped in whole, so a process that rereads it never sees a part.
func WriteFile(tb testing.TB, folder, name, content string) string {
	tb.Helper()
	path := filepath.Join(folder, name)
	must(tb, os.MkdirAll(filepath.Dir(path), 0o700))
	must(tb, os.WriteFile(path+".new", []byte(content), 0o600))
	must(tb, os.Rename(path+".new", path))
	return path
}

// scratch returns a folder with a short path: that of a Unix socket in it must fit 108 bytes.
func scratch(tb testing.TB) string {
	tb.Helper()
	folder, err := os.MkdirTemp("", "testkit") //nolint:usetesting // TempDir holds the test's name, which may be long
	must(tb, err)
	tb.Cleanup(func() { _ = os.RemoveAll(folder) })
	return folder
}
