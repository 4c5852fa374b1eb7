package pool

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/go-ldap/ldap/v3"
)

// This file reads and writes single elements, in the part of BER that LDAP allows (RFC 4511, 5.1).

// The identifier octets of BER.
const (
	tagBoolean     = 0x01
	tagInteger     = 0x02
	tagOctetString = 0x04
	tagEnumerated  = 0x0a
	tagSequence    = 0x30
	tagSet         = 0x31

	tagSearch    = 0x60 | ldap.ApplicationSearchRequest
	tagEntry     = 0x60 | ldap.ApplicationSearchResultEntry
	tagReference = 0x60 | ldap.ApplicationSearchResultReference
	tagDone      = 0x60 | ldap.ApplicationSearchResultDone
	tagControls  = 0xa0

	tagAnd      = 0xa0 | ldap.FilterAnd
	tagOr       = 0xa0 | ldap.FilterOr
	tagNot      = 0xa0 | ldap.FilterNot
	tagEquality = 0xa0 | ldap.FilterEqualityMatch
	tagPresent  = 0x80 | ldap.FilterPresent
)

const (
	// longForm marks a length octet that only counts the octets of the length.
	longForm = 0x80
	// maxLengthOctets is as many as go-ldap takes. Windows always writes four, which DER forbids.
	maxLengthOctets = 8
	// minHeaderBytes is a tag and the first octet of a length.
	minHeaderBytes = 2
)

// headerSize returns the size of an element's tag and length, from its first minHeaderBytes.
func headerSize(start []byte) int {
	if start[1] < longForm {
		return minHeaderBytes
	}
	return minHeaderBytes + int(start[1]-longForm)
}

// parseHeader returns the sizes of the header and the content of the element that data starts with.
// The element must have that tag, and a definite length within maxMessageBytes.
func parseHeader(data []byte, tag byte) (header, content int, ok bool) {
	if len(data) < minHeaderBytes || data[0] != tag {
		return 0, 0, false
	}
	if header = headerSize(data); header == minHeaderBytes {
		return header, int(data[1]), data[1] != longForm
	}
	if header > min(len(data), minHeaderBytes+maxLengthOctets) {
		return 0, 0, false
	}
	var octets [maxLengthOctets]byte
	copy(octets[maxLengthOctets-(header-minHeaderBytes):], data[minHeaderBytes:header])
	length := binary.BigEndian.Uint64(octets[:])
	if length > maxMessageBytes {
		return 0, 0, false
	}
	return header, int(length), true
}

// cutElement splits data into the content of its first element, which must have that tag, and the rest.
func cutElement(data []byte, tag byte) (content, rest []byte, ok bool) {
	header, size, ok := parseHeader(data, tag)
	if !ok || size > len(data)-header {
		return nil, nil, false
	}
	return data[header : header+size], data[header+size:], true
}

// onlyElement returns the content of data, which must be one element with that tag.
func onlyElement(data []byte, tag byte) (content []byte, ok bool) {
	content, rest, ok := cutElement(data, tag)
	return content, ok && len(rest) == 0
}

// countElements counts the elements in data, which must all have that tag. So
// what is allocated for them goes by bytes that have arrived, never by a claim.
func countElements(data []byte, tag byte) (count int, ok bool) {
	for ; len(data) > 0; count++ {
		if _, data, ok = cutElement(data, tag); !ok {
			return 0, false
		}
	}
	return count, true
}

func appendElement(dst []byte, tag byte, content string) []byte {
	dst, start := openElement(dst, tag)
	return closeElement(append(dst, content...), start)
}

// openElement appends a header, and returns where the content starts, for closeElement to fill in its length.
func openElement(dst []byte, tag byte) (_ []byte, start int) {
	return append(dst, tag, 0), len(dst) + minHeaderBytes
}

func closeElement(dst []byte, start int) []byte {
	length := uint64(len(dst[start:]))
	if length < longForm {
		dst[start-1] = byte(length)
		return dst
	}
	var octets [maxLengthOctets]byte
	binary.BigEndian.PutUint64(octets[:], length)
	used := octets[bits.LeadingZeros64(length)/8:]
	dst[start-1] = longForm | byte(len(used)) //nolint:gosec // It is at most 8.
	return slices.Insert(dst, start, used...)
}

// appendNumber appends one that is not negative.
func appendNumber(dst []byte, tag byte, number int) []byte {
	dst, start := openElement(dst, tag)
	for shift := bits.Len(uint(number)) / 8 * 8; shift >= 0; shift -= 8 {
		dst = append(dst, byte(number>>shift&0xff))
	}
	return closeElement(dst, start)
}
