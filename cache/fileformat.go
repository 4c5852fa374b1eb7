package cache

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"
)

// Version 1 of the snapshot's file is, in this order: a line with fileMagic and
// the version, a line with a fileHeader as JSON, the records as the directory
// stores them, and the SHA-256 of all that. Every later release must read it.
const (
	fileMagic   = "vootbridge snapshot"
	fileVersion = 1
)

type fileHeader struct {
	Fingerprint string    `json:"fingerprint"`
	ReadAt      time.Time `json:"read_at"`
	Heartbeat   time.Time `json:"heartbeat,omitzero"`
	// Purges are those since ReadAt, by their subjects.
	Purges map[string]time.Time `json:"purges,omitempty"`
}

// writeFile replaces the file atomically, and returns once the new one is on disk.
func writeFile(path string, header fileHeader, store func(io.Writer) error) error {
	// One fixed name, so that crashes leave no growing pile of personal data.
	draft := path + ".new"
	_ = os.Remove(draft)
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err = errors.Join(encodeFile(file, header, store), file.Sync(), file.Close()); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
		return err
	}
	return syncFolder(path)
}

func encodeFile(to io.Writer, header fileHeader, store func(io.Writer) error) error {
	sum := sha256.New()
	w := bufio.NewWriterSize(io.MultiWriter(to, sum), 1<<20) // it keeps its first error for Flush
	_, _ = fmt.Fprintln(w, fileMagic, fileVersion)
	if err := cmp.Or(json.NewEncoder(w).Encode(header), store(w), w.Flush()); err != nil {
		return err
	}
	_, err := to.Write(sum.Sum(nil))
	return err
}

// removeFile returns once the file is gone from the disk, if it was there.
func removeFile(path string) error {
	_ = os.Remove(path + ".new")
	if _, err := os.Lstat(path); err != nil {
		return nil //nolint:nilerr // What can't be found can't be restored either.
	}
	return cmp.Or(os.Remove(path), syncFolder(path))
}

func syncFolder(of string) error {
	folder, err := os.Open(filepath.Dir(of))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// readFile checks the whole file, and then hands over its header and its records.
func readFile(path string, maxBytes int64, restore func(fileHeader, io.Reader) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.Size() > maxBytes {
		return errors.New("it is larger than snapshot.max_memory")
	}

	length := max(0, info.Size()-sha256.Size)
	content := bufio.NewReader(io.NewSectionReader(file, 0, length))
	var version int
	if _, err := fmt.Fscanf(content, fileMagic+" %d\n", &version); err != nil {
		return errors.New("it is no snapshot")
	}
	if version != fileVersion {
		return fmt.Errorf("it has format version %d, and this release reads %d", version, fileVersion)
	}
	sum, stored := sha256.New(), make([]byte, sha256.Size)
	if _, err := io.CopyN(sum, file, length); err != nil {
		return err
	}
	if _, err := io.ReadFull(file, stored); err != nil || !bytes.Equal(stored, sum.Sum(nil)) {
		return errors.New("it is cut short or garbled")
	}

	var header fileHeader
	line, err := content.ReadBytes('\n')
	if err := cmp.Or(err, json.Unmarshal(line, &header)); err != nil {
		return fmt.Errorf("its header: %w", err)
	}
	return restore(header, content)
}
