package diagnosis

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// stateDirectory is the one folder in which the packaged systemd unit lets the gateway write.
const stateDirectory = "/var/lib/vootbridge"

// checkSnapshotFile tries the file's folder, and leaves the file alone: a running gateway may own it.
func checkSnapshotFile(path string) Finding {
	folder := filepath.Dir(path)
	_, err := os.Stat("/run/systemd/system") // as sd_booted(3) does
	return judgeFolder(folder, tryWriting(folder), err == nil)
}

func tryWriting(folder string) error {
	file, err := os.CreateTemp(folder, ".vootbridge-check-")
	if err != nil {
		return errors.Unwrap(err) // the cause, without the made-up name
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

// judgeFolder allows for a gateway that runs as another user than check, and in a sandbox.
func judgeFolder(folder string, writeErr error, systemd bool) Finding {
	const effect = "Until then, a restart in an outage loses the snapshot."
	missing, managed := errors.Is(writeErr, fs.ErrNotExist), systemd && folder == stateDirectory
	var finding Finding
	switch {
	case writeErr == nil:
		finding = newFinding(Fine, "snapshot_file", "This user can write in %s, the folder of snapshot.file", folder)
	case managed && (missing || errors.Is(writeErr, fs.ErrPermission)):
		finding = newFinding(Note, "snapshot_file", "%s, the folder of snapshot.file, is not tested: the packaged systemd unit makes it at its start, for the service alone", folder)
	case missing:
		finding = newFinding(Warning, "snapshot_file", "%s, the folder of snapshot.file, does not exist", folder).
			withAdvice("Make it with mode 700, for the user that the gateway runs as. " + effect)
	default:
		finding = newFinding(Warning, "snapshot_file", "This user can't write in %s, the folder of snapshot.file: %v", folder, writeErr).
			withAdvice("If the gateway runs as another user, run check as that one. If not, let it write there, or name another folder. " + effect)
	}
	if systemd && !managed {
		return finding.withDetails("The packaged systemd unit lets the gateway write only in " + stateDirectory + ", unless ReadWritePaths names this folder")
	}
	return finding
}
