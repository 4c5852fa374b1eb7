package escape

import (
	"bytes"
	"encoding/json"
	"testing"
	"unicode"
	"unicode/utf8"
)

func FuzzAppendAgreesWithEncodingJSON(f *testing.F) {
	for _, seed := range []string{"", "staff", `"\`, "R&D <lab>", "zoë 日本 🎓", "a\x00\n\x1b[2J\x7f\u009b", "\u2028\u2029", "\xff\xc3", "\xed\xa0\x80"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		ours := AppendJSON(nil, text)
		theirs, err := json.Marshal(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, want := decode(t, ours), decode(t, theirs); got != want {
			t.Errorf("%s reads as %q, want %q", ours, got, want)
		}
		if !utf8.Valid(ours) || bytes.ContainsFunc(ours, unicode.IsControl) || bytes.ContainsAny(ours, "\u2028\u2029") {
			t.Errorf("%q is not one printable line", ours)
		}
	})
}

func decode(t *testing.T, quoted []byte) (text string) {
	t.Helper()
	if err := json.Unmarshal(quoted, &text); err != nil {
		t.Fatalf("%s: %v", quoted, err)
	}
	return text
}
