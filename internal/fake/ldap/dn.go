package ldap

import (
	"encoding/hex"
	"slices"
	"strings"
	"unicode/utf8"
)

// typeAndValue is one "type=value" of a DN, unescaped.
type typeAndValue struct{ name, value string }

// keyEscaper keeps the separators of a key out of its values.
var keyEscaper = strings.NewReplacer(`\`, `\5c`, `,`, `\2c`, `+`, `\2b`)

// dnKey returns the form in which all ways to write a DN are equal, and whether it is a DN.
func dnKey(dn string) (string, bool) {
	rdns, ok := parseDN(dn)
	keys := make([]string, len(rdns))
	for i, rdn := range rdns {
		parts := make([]string, len(rdn))
		for j, n := range rdn {
			parts[j] = typeKey(n.name) + "=" + keyEscaper.Replace(foldText(n.value))
		}
		slices.Sort(parts)
		keys[i] = strings.Join(parts, "+")
	}
	return strings.Join(keys, ","), ok
}

func parentKey(key string) string {
	_, parent, _ := strings.Cut(key, ",")
	return parent
}

// cutRDNs splits a valid DN, as it was written, after so many RDNs.
func cutRDNs(dn string, count int) (rdns, above string) {
	for i := 0; i < len(dn); i++ {
		switch dn[i] {
		case '\\':
			i++
		case ',', ';':
			if count--; count == 0 {
				return dn[:i], dn[i+1:]
			}
		}
	}
	return dn, ""
}

// parseDN reads RFC 4514's form, with the spaces around separators that servers allow.
func parseDN(dn string) (rdns [][]typeAndValue, ok bool) {
	if dn == "" {
		return nil, true
	}
	var rdn []typeAndValue
	for {
		name, rest, found := strings.Cut(dn, "=")
		if name = strings.TrimSpace(name); !found || !isTypeName(name) {
			return nil, false
		}
		value, rest, valid := cutValue(strings.TrimLeft(rest, " "))
		if !valid {
			return nil, false
		}
		rdn = append(rdn, typeAndValue{name, value})
		if rest == "" {
			return append(rdns, rdn), true
		}
		if rest[0] != '+' {
			rdns, rdn = append(rdns, rdn), nil
		}
		dn = rest[1:]
	}
}

// cutValue unescapes the text up to the next separator, which starts the rest.
func cutValue(text string) (value, rest string, ok bool) {
	var unescaped []byte
	significant := 0 // the length without trailing spaces that weren't escaped
	for text != "" && strings.IndexByte(",+;", text[0]) < 0 {
		c, width := text[0], 1
		if c == '\\' {
			if c, width = unescape(text[1:]); width == 0 {
				return "", "", false
			}
		}
		unescaped, text = append(unescaped, c), text[width:]
		if c != ' ' || width > 1 {
			significant = len(unescaped)
		}
	}
	return string(unescaped[:significant]), text, significant > 0 && utf8.Valid(unescaped)
}

// unescape reads what follows a backslash. The width includes it, and is 0 for no valid escape.
func unescape(text string) (c byte, width int) {
	if len(text) >= 2 {
		if pair, err := hex.DecodeString(text[:2]); err == nil {
			return pair[0], 3
		}
	}
	if text != "" && strings.IndexByte(` "#+,;<=>\`, text[0]) >= 0 {
		return text[0], 2
	}
	return 0, 0
}

func isTypeName(name string) bool {
	return name != "" && !strings.ContainsFunc(name, func(r rune) bool {
		letter := 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z'
		return !letter && (r < '0' || r > '9') && r != '-' && r != '.'
	})
}
