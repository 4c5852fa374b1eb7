package setting_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/setting"
)

// sample has a field of every kind that the package reads.
type sample struct {
	Name     string            `yaml:"name"`
	On       bool              `yaml:"enabled"`
	Count    int               `yaml:"count"`
	Rate     float64           `yaml:"rate"`
	Timeout  time.Duration     `yaml:"timeout"`
	Memory   setting.Size      `yaml:"memory"`
	Format   format            `yaml:"format,omitempty"`
	Base     []string          `yaml:"base"`
	Claims   map[string]string `yaml:"claims"`
	Password setting.Secret    `yaml:"password"`
	File     setting.Path      `yaml:"file"`
	Groups   setting.Patterns  `yaml:"groups"`
	Members  setting.Selection `yaml:"members"`
	Networks setting.Networks  `yaml:"networks"`
	Emails   []attribute       `yaml:"emails"`
	Inner    *inner            `yaml:"inner"`
	Clients  []inner           `yaml:"clients"`

	setting.KeyPair `yaml:",inline"`
}

// SetDefaults fills in the keys that the file leaves out.
func (s *sample) SetDefaults(at setting.Scope) {
	setting.Default(at.Key("count"), &s.Count, 16)
}

func (s *sample) Validate(at setting.Scope) {
	if s.Count < 1 {
		at.Key("count").Errorf("must be 1 or more")
	}
	for i, client := range s.Clients {
		if client.User == "" {
			at.Key("clients").Index(i).Key("user").Errorf("is required")
		}
	}
	s.KeyPair.Validate(at)
}

type inner struct {
	User    string           `yaml:"user"`
	Base    string           `yaml:"base"`
	Secrets []setting.Secret `yaml:"secrets"`
}

type format string

func (format) Choices() []string { return []string{"json", "text"} }

// attribute may be written as a name or as a map.
type attribute struct {
	Name   string `yaml:"attribute"`
	Prefix string `yaml:"prefix"`
}

func (a *attribute) UnmarshalText(text []byte) error {
	if strings.Contains(string(text), " ") {
		return errors.New("a name has no spaces")
	}
	a.Name = string(text)
	return nil
}

func parse(text string) (*sample, error) {
	var s sample
	return &s, setting.Parse("c.yaml", []byte(text), &s)
}

func mustParse(t *testing.T, text string) *sample {
	t.Helper()
	s, err := parse(text)
	if err != nil {
		t.Fatalf("reading %q: %v", text, err)
	}
	return s
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error: %v\nwant one with: %s", err, want)
	}
}

// folderWith writes files, given by name, to a new folder.
func folderWith(t *testing.T, files map[string]string) string {
	t.Helper()
	folder := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}
