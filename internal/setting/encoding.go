package setting

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// structure matches what comes before a line's value: indentation, dashes and a key.
var structure = regexp.MustCompile(`^[\p{Zs}\p{Cf}-]*(?:\w+\p{Zs}*:\p{Zs}*)?`)

// plainText returns a file's content as UTF-8 with Unix line ends, or reports
// why it is not text.
func (s *source) plainText(data []byte) (text string, ok bool) {
	text = lineEnds.Replace(toUTF8(data))
	at := position{1, 1}
	for i, r := range text {
		switch {
		case r == '\n':
			at = position{at.line + 1, 0}
		case r == utf8.RuneError && !strings.HasPrefix(text[i:], string(utf8.RuneError)):
			s.report(at, "this is not UTF-8: the file may be in Latin-1 or Windows-1252; save it as UTF-8")
			return "", false
		case unicode.IsControl(r) && r != '\t':
			s.report(at, fmt.Sprintf("the control character %U has no place in a text file; remove it", r))
			return "", false
		}
		at.column++
	}
	var plain strings.Builder
	for line := range strings.Lines(text) {
		start := structure.FindString(line)
		plain.WriteString(plainSpaces(start) + line[len(start):])
	}
	return plain.String(), true
}

// plainSpaces undoes what web pages and word processors do to spaces. It
// keeps the invisible joiners, which are part of Persian words and of emoji.
func plainSpaces(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.Is(unicode.Zs, r):
			return ' '
		case unicode.Is(unicode.Cf, r) && !unicode.Is(unicode.Join_Control, r):
			return -1
		}
		return r
	}, text)
}

// toUTF8 converts UTF-16 and UTF-32, and drops a byte order mark. It leaves
// anything else as it is.
func toUTF8(data []byte) string {
	if wide := wideEncoding(data); wide != nil {
		if converted, err := wide.NewDecoder().Bytes(data); err == nil {
			data = converted
		}
	}
	return strings.TrimPrefix(string(data), byteOrderMark)
}

// wideEncoding goes by the byte order mark, or else by the zero bytes of a
// first character that is ASCII, as section 5.2 of YAML 1.2 does.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case len(data) < 2:
		return nil
	case starts("\x00\x00\xfe\xff"), starts("\x00\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe\x00\x00"), bytes.HasPrefix(data[1:], []byte{0, 0, 0}):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff"), data[0] == 0:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	case starts("\xff\xfe"), data[1] == 0:
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	}
	return nil
}
