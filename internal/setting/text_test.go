package setting_test

import (
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"vootbridge/internal/setting"
)

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

// savedForms returns text in each form that must read the same, by name.
func savedForms(t *testing.T, text string) map[string]string {
	t.Helper()
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string]string{
		"UTF-8":    text,
		"CRLF":     crlf,
		"BOM":      encode(t, unicode.UTF8BOM, crlf),
		"UTF-16LE": encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), crlf),
		"UTF-16BE": encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), crlf),
	}
}

func TestLineEndsStayOutOfValues(t *testing.T) {
	for form, saved := range savedForms(t, "password: |\n  a\n  b\nname: 'c\n  d'\n") {
		if got := mustParse(t, saved); got.Password.Reveal() != "a\nb" || got.Name != "c d" {
			t.Errorf("%s: got %q and %q", form, got.Password.Reveal(), got.Name)
		}
	}
}

func TestOtherEncodingsAreRefused(t *testing.T) {
	for name, e := range map[string]encoding.Encoding{
		"UTF-16LE, no BOM": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, no BOM": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE":         utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE":         utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join(folderWith(t, map[string]string{"saved": encode(t, e, tidy)}), "saved")
			_, errSecret := setting.ReadSecret(path)
			_, errRoots := setting.LoadRoots(setting.Path(path))
			_, errPair := setting.KeyPair{CertFile: setting.Path(path), KeyFile: setting.Path(path)}.Load()
			for _, err := range []error{setting.Read(path, &sample{}), errSecret, errRoots, errPair} {
				wantError(t, err, path)
				wantError(t, err, "UTF-8")
			}
		})
	}
}

func TestLatin1IsRefusedWhereItShows(t *testing.T) {
	_, err := parse("count: 1\r\nname: Zo\xeb")
	wantError(t, err, "c.yaml:2:9: this is not plain UTF-8 text: the file may be in Latin-1")
}
