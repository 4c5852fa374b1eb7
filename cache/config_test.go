package cache

import (
	"strings"
	"testing"
	"time"

	"vootbridge/internal/setting"
)

func TestConfigDefaults(t *testing.T) {
	var c Config
	if err := setting.Parse("c.yaml", []byte(`redis: {url: ""}`), &c); err != nil {
		t.Fatal(err)
	}
	if want := (Config{TTL: time.Minute, NegativeTTL: 10 * time.Second, StaleIfError: time.Hour, MaxMemory: 256 << 20}); c != want {
		t.Errorf("got %+v, want %+v", c, want)
	}
	var s SnapshotConfig
	if err := setting.Parse("c.yaml", []byte("use: Always"), &s); err != nil || s != (SnapshotConfig{Every: 5 * time.Minute, Use: UseAlways, MaxMemory: 1 << 30}) {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestAZeroThatIsWrittenStays(t *testing.T) {
	var c Config
	if err := setting.Parse("c.yaml", []byte("{ttl: 0, stale_if_error: 0}"), &c); err != nil || c.TTL != 0 || c.StaleIfError != 0 {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestConfigErrors(t *testing.T) {
	for _, test := range []struct {
		text, want string
		into       setting.Section
	}{
		{"max_memory: 100B", "max_memory: is too small", &Config{}},
		{"redis: {password: x}", "redis.url: is required", &Config{}},
		{"every: 0", "every: must be at least 100ms", &SnapshotConfig{}},
		{"max_memory: 100B", "max_memory: is too small", &SnapshotConfig{}},
		{"file: .", "is a folder", &SnapshotConfig{}},
		{"use: sometimes", "outage", &SnapshotConfig{}},
	} {
		if err := setting.Parse("c.yaml", []byte(test.text), test.into); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s gives %v, want %q", test.text, err, test.want)
		}
	}
}
