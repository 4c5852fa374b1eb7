// Package setting reads the YAML files that operators write, and knows no
// section of them. It takes a file as people save and type it, and reports
// every fault at once as file:line:column, never with a secret in it.
//
// A section is a struct whose fields have `yaml:"key"` tags. The tag's options
// are "inline", and "omitempty" for [Marshal]. A field may be:
//
//   - a string, bool, integer, float64 or [time.Duration];
//   - a slice, for which one plain value will do, or a map with string keys;
//   - a struct, or a pointer to one that stays nil unless its key is given;
//   - an [encoding.TextUnmarshaler], whose error gets the position. If it is a
//     struct with keys of its own, it may be written as a map too;
//   - a string type with a method Choices() []string: a word from that set;
//   - one of this package's types, such as [Secret] and [Path].
//
// A struct with a method SetDefaults(Scope) has it called once the file is read.
package setting

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
)

// maxFileSize bounds every file that this package reads.
const maxFileSize = 1 << 20

// A Section is a part of a file that can check itself.
type Section interface {
	// Validate reports what is wrong, without using the network. Defaults have
	// been applied, and a parent validates its children. It runs even if some
	// keys could not be read, so that all faults are found at once.
	Validate(at Scope)
}

// Read parses the file at path. See [Parse].
func Read(path string, into Section) error {
	text, err := readFile(path)
	if err != nil {
		return err
	}
	return Parse(path, text, into)
}

// Parse fills into, which must be a pointer, from YAML text and validates it.
// Messages start with name, and paths in the text are relative to its folder.
// The error has one line for each fault.
func Parse(name string, text []byte, into Section) error {
	folder, err := filepath.Abs(filepath.Dir(name))
	if err != nil {
		return fmt.Errorf("finding the folder of %s: %w", name, err)
	}
	file := &source{name: name, folder: folder}
	if root := file.parse(text); root != nil {
		at := file.root()
		decode(root, reflect.ValueOf(into).Elem(), at)
		applyDefaults(reflect.ValueOf(into), at)
		into.Validate(at)
	}
	return file.err()
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s: %s", path, tooLarge)
	}
	return data, nil
}

const tooLarge = "the file is larger than the limit of 1 MiB"
