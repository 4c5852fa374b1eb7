package terminal

import (
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestColourFollowsNoColor(t *testing.T) {
	for noColor, want := range map[string]string{"": "\x1b[32mok\x1b[0m", "1": "ok"} {
		t.Setenv("NO_COLOR", noColor)
		if got := newPalette(true).Good("ok"); got != want {
			t.Errorf("NO_COLOR=%q: got %q, want %q", noColor, got, want)
		}
	}
}

func TestPipesGetNoColour(t *testing.T) {
	t.Setenv("NO_COLOR", "")
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	defer writer.Close()
	if got := NewPalette(writer).Bad("no"); got != "no" {
		t.Errorf("got %q", got)
	}
}

func TestProgress(t *testing.T) {
	const line = clearLine + "Reading: 12,500 entries (0 s)"
	for name, test := range map[string]struct {
		terminal bool
		lasts    time.Duration
		want     string
	}{
		"a long read is shown and wiped": {true, redrawEvery * 5 / 2, line + line + clearLine},
		"a quick read shows nothing":     {true, redrawEvery / 2, ""},
		"a pipe gets nothing":            {false, time.Minute, ""},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var out strings.Builder
				var progress *Progress
				if test.terminal {
					progress = startProgress(&out, "Reading")
				} else {
					progress = NewProgress(&out, "Reading")
				}
				progress.Update(12500)
				time.Sleep(test.lasts)
				progress.Done()
				if out.String() != test.want {
					t.Errorf("got %q, want %q", out.String(), test.want)
				}
			})
		})
	}
}
