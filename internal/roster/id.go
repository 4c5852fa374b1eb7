package roster

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Fold returns the form in which two spellings of one id are equal. Letter
// case and the way that accents are composed don't matter. Letters that only
// look or sound alike, such as "ß" and "ss", or "ı" and "i", stay apart.
func Fold(id string) string {
	if isASCII(id) {
		return strings.ToLower(id)
	}
	return norm.NFC.String(strings.Map(foldRune, norm.NFD.String(id)))
}

func foldRune(r rune) rune {
	if r == 'ı' {
		return r // its capital is I, but it is another letter than i
	}
	// By way of the capital, so that both small sigmas fold alike.
	return unicode.ToLower(unicode.ToUpper(r))
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// Compare orders two texts by their folded forms. It allocates nothing for ASCII.
func Compare(a, b string) int {
	if !isASCII(a) || !isASCII(b) {
		return strings.Compare(Fold(a), Fold(b))
	}
	for i := range min(len(a), len(b)) {
		if x, y := lowerASCII(a[i]), lowerASCII(b[i]); x != y {
			return cmp.Compare(x, y)
		}
	}
	return cmp.Compare(len(a), len(b))
}

func lowerASCII(c byte) byte {
	if 'A' <= c && c <= 'Z' {
		return c + 'a' - 'A'
	}
	return c
}
