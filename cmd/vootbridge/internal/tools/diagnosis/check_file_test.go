package diagnosis

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"vootbridge/internal/testkit"
)

func TestCheckLeavesTheSnapshotsFolderAsItWas(t *testing.T) {
	folder := t.TempDir()
	path := testkit.WriteFile(t, folder, "snapshot", "in use")
	findings := func(keys string) []Finding {
		return checkGateway(t.Context(), settings{more: "snapshot: {" + keys + "}"}.file(t), time.Now())
	}
	expectFindings(t, findings("file: "+path), want(Fine, "snapshot_file", folder))
	expectFindings(t, findings("file: "+filepath.Join(folder, "typo/snapshot")), want(Warning, "snapshot_file", "typo", "does not exist"))
	expectFindings(t, findings("file: "+filepath.Join(path, "snapshot")), want(Warning, "snapshot_file", "not a directory"))
	if got := findings("use: off, file: " + path); len(got) > 0 {
		t.Errorf("without a snapshot, got %+v", got)
	}
	entries, _ := os.ReadDir(folder)
	if text, err := os.ReadFile(path); string(text) != "in use" || len(entries) != 1 {
		t.Errorf("the folder has %v, and the file %q, %v", entries, text, err)
	}
}

func TestAFolderThatSystemdManagesIsNoWarning(t *testing.T) {
	for _, test := range []struct {
		folder  string
		err     error
		systemd bool
		want    wanted
	}{
		{stateDirectory, fs.ErrNotExist, true, want(Note, "snapshot_file", "makes it at its start")},
		{stateDirectory, fs.ErrPermission, true, want(Note, "snapshot_file", "not tested")},
		{stateDirectory, syscall.ENOSPC, true, want(Warning, "snapshot_file", "no space")},
		{stateDirectory, fs.ErrNotExist, false, want(Warning, "snapshot_file", "mode 700")},
		{"/srv", fs.ErrPermission, false, want(Warning, "snapshot_file", "another user")},
		{"/srv", nil, true, want(Fine, "snapshot_file", "ReadWritePaths")},
	} {
		expectFindings(t, []Finding{judgeFolder(test.folder, test.err, test.systemd)}, test.want)
	}
}
