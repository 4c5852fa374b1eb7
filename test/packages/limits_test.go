package packages

import (
	"regexp"
	"testing"

	"vootbridge/cache"
	"vootbridge/internal/setting"
)

// baseMemory is what the gateway takes with nothing cached.
const baseMemory = 64 << 20

func TestShippedMemoryLimitsFitTheDefaults(t *testing.T) {
	var (
		answers  cache.Config
		snapshot cache.SnapshotConfig
	)
	for _, section := range []setting.Section{&answers, &snapshot} {
		if err := setting.Parse("defaults.yaml", []byte("{}"), section); err != nil {
			t.Fatal(err)
		}
	}
	// Two snapshots are held while one replaces the other.
	live := baseMemory + answers.MaxMemory + 2*snapshot.MaxMemory

	for name, hardLimit := range map[string]string{
		"deploy/compose/compose.yaml":       `mem_limit: (\d+)m\n`,
		"deploy/kubernetes/deployment.yaml": `limits: \{memory: (\d+)Mi\}`,
	} {
		text := read(t, root, name)
		soft, hard := findSize(t, text, `GOMEMLIMIT(?::|, value:) (\w+)`, ""), findSize(t, text, hardLimit, "MiB")
		if soft < live+live/4 {
			t.Errorf("%s: a GOMEMLIMIT of %d leaves the collector under a quarter above the live heap of %d", name, soft, live)
		}
		if hard < soft+soft/10 {
			t.Errorf("%s: a limit of %d is under a tenth above the GOMEMLIMIT of %d, which the runtime may pass", name, hard, soft)
		}
	}
	if limit := regexp.MustCompile(`(?m)^(Memory(Max|High)|LimitAS)=.*`).FindString(read(t, root, "deploy/systemd/vootbridge.service")); limit != "" {
		t.Errorf("the unit has %s, which an upgrade would impose on configs that need more", limit)
	}
}

func findSize(t *testing.T, text, pattern, unit string) (size setting.Size) {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("nothing like %s in:\n%s", pattern, text)
	}
	if err := size.UnmarshalText([]byte(match[1] + unit)); err != nil {
		t.Fatal(err)
	}
	return size
}
