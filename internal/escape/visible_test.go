package escape

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestVisible(t *testing.T) {
	for text, want := range map[string]string{
		`cn=Bakker\, "Bram" (ICT)`: `cn=Bakker\, "Bram" (ICT)`,
		"Zoë 李 \ufffd":             "Zoë 李 \ufffd",
		"\x1b[2Jstaff":             `\x1b[2Jstaff`,
		"one\r\ntwo\t":             `one\r\ntwo\t`,
		"\u009b31m\x7f":            `\u009b31m\x7f`,
		"snimda\u202e\u2028":       `snimda\u202e\u2028`,
		"caf\xe9":                  `caf\xe9`,
	} {
		if got := Visible(text); got != want {
			t.Errorf("Visible(%q) = %q, want %q", text, got, want)
		}
	}
}

func FuzzVisibleLeavesNothingThatActs(f *testing.F) {
	f.Add("plain")
	f.Add("\x1b]0;title\a\u009b\u202e\x7f\n")
	f.Add("\xff\xc2")
	f.Fuzz(func(t *testing.T, text string) {
		if safe := Visible(text); !utf8.ValidString(safe) || strings.ContainsFunc(safe, acts) {
			t.Errorf("Visible(%q) = %q", text, safe)
		}
		document, err := json.Marshal(text)
		if err != nil {
			t.Fatal(err)
		}
		safe, back := VisibleJSON(document), ""
		if err := json.Unmarshal(safe, &back); err != nil || back != string([]rune(text)) || bytes.ContainsFunc(safe, acts) {
			t.Errorf("VisibleJSON(%q) = %q, which reads as %q, %v", document, safe, back, err)
		}
	})
}
