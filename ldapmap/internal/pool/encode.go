package pool

import (
	"encoding/hex"
	"strings"
	"unicode/utf8"

	"github.com/go-ldap/ldap/v3"
)

// encodeSearch returns the message that go-ldap would write (RFC 4511, 4.5.1). It leaves the controls to
// go-ldap, and any filter with other terms than the usual ones, to encode or to refuse. It ignores TypesOnly.
func encodeSearch(id int32, request *ldap.SearchRequest) ([]byte, error) {
	const usualBytes = 384 // beside the filter
	dst, message := openElement(make([]byte, 0, usualBytes+len(request.Filter)), tagSequence)
	dst, search := openElement(appendNumber(dst, tagInteger, int(id)), tagSearch)
	dst = appendElement(dst, tagOctetString, request.BaseDN)
	dst = appendNumber(dst, tagEnumerated, request.Scope)
	dst = appendNumber(dst, tagEnumerated, request.DerefAliases)
	dst = appendNumber(dst, tagInteger, request.SizeLimit)
	dst = appendNumber(dst, tagInteger, request.TimeLimit)
	dst = appendNumber(dst, tagBoolean, 0)

	if with, rest, ok := appendFilter(dst, request.Filter); ok && rest == "" && !strings.ContainsRune(request.Filter, utf8.RuneError) {
		dst = with
	} else {
		compiled, err := ldap.CompileFilter(request.Filter)
		if err != nil {
			return nil, err
		}
		dst = append(dst, compiled.Bytes()...)
	}

	dst, attributes := openElement(dst, tagSequence)
	for _, attribute := range request.Attributes {
		dst = appendElement(dst, tagOctetString, attribute)
	}
	dst = closeElement(closeElement(dst, attributes), search)

	if len(request.Controls) > 0 {
		var controls int
		dst, controls = openElement(dst, tagControls)
		for _, control := range request.Controls {
			dst = append(dst, control.Encode().Bytes()...)
		}
		dst = closeElement(dst, controls)
	}
	return closeElement(dst, message), nil
}

// appendFilter encodes the filter that text starts with (RFC 4515), and returns the rest.
func appendFilter(dst []byte, text string) (_ []byte, rest string, ok bool) {
	if len(text) < len("()") || text[0] != '(' {
		return nil, "", false
	}
	operator := strings.IndexByte("&|!", text[1])
	if operator < 0 {
		item, rest, isClosed := strings.Cut(text[1:], ")")
		dst, ok = appendItem(dst, item)
		return dst, rest, ok && isClosed
	}
	tag, operands := [...]byte{tagAnd, tagOr, tagNot}[operator], 0
	dst, start := openElement(dst, tag)
	for rest = text[2:]; !strings.HasPrefix(rest, ")"); operands++ {
		if dst, rest, ok = appendFilter(dst, rest); !ok {
			return nil, "", false
		}
	}
	return closeElement(dst, start), rest[1:], tag != tagNot || operands == 1
}

// appendItem encodes a test for a value, or for any.
func appendItem(dst []byte, item string) ([]byte, bool) {
	attribute, value, ok := strings.Cut(item, "=")
	switch {
	case !ok || strings.ContainsAny(attribute, "(:<>~"):
		return nil, false
	case value == "*":
		return appendElement(dst, tagPresent, attribute), true
	case strings.Contains(value, "*"):
		return nil, false
	}
	dst, assertion := openElement(dst, tagEquality)
	dst, start := openElement(appendElement(dst, tagOctetString, attribute), tagOctetString)
	for {
		plain, escaped, hasEscape := strings.Cut(value, `\`)
		if dst = append(dst, plain...); !hasEscape {
			return closeElement(closeElement(dst, start), assertion), true
		}
		var err error
		if dst, err = hex.AppendDecode(dst, []byte(escaped[:min(2, len(escaped))])); err != nil || escaped == "" {
			return nil, false
		}
		value = escaped[2:]
	}
}
