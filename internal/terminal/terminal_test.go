package terminal

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf8"
)

func TestSafe(t *testing.T) {
	for text, want := range map[string]string{
		`cn=Bakker\, "Bram" (ICT)`: `cn=Bakker\, "Bram" (ICT)`,
		"Zoë 李 \ufffd":             "Zoë 李 \ufffd",
		"\x1b[2Jstaff":             `\x1b[2Jstaff`,
		"one\r\ntwo\t":             `one\r\ntwo\t`,
		"\u009b31m\x7f":            `\u009b31m\x7f`,
		"snimda\u202e\u2028":       `snimda\u202e\u2028`,
		"caf\xe9":                  `caf\xe9`,
	} {
		if got := Safe(text); got != want {
			t.Errorf("Safe(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzSafeLeavesNothingThatActs(f *testing.F) {
	f.Add("plain")
	f.Add("\x1b]0;title\a\u009b\u202e\x7f\n")
	f.Add("\xff\xc2")
	f.Fuzz(func(t *testing.T, text string) {
		if safe := Safe(text); !utf8.ValidString(safe) || strings.ContainsFunc(safe, acts) {
			t.Errorf("Safe(%q) = %q", text, safe)
		}
		document, err := json.Marshal(text)
		if err != nil {
			t.Fatal(err)
		}
		safe, back := SafeJSON(document), ""
		if err := json.Unmarshal(safe, &back); err != nil || back != string([]rune(text)) || bytes.ContainsFunc(safe, acts) {
			t.Errorf("SafeJSON(%q) = %q, which reads as %q, %v", document, safe, back, err)
		}
	})
}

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
