package pool

import (
	"encoding/binary"

	"github.com/go-ldap/ldap/v3"
)

// This file decodes search entries (RFC 4511, 4.5.2), since go-ldap allocates about 1 KB for each value.
// It knows only the usual encoding, and declines anything else, for go-ldap to judge.

// The identifier octets of BER.
const (
	tagInteger     = 0x02
	tagOctetString = 0x04
	tagSequence    = 0x30
	tagSet         = 0x31
	tagEntry       = 0x60 | ldap.ApplicationSearchResultEntry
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

// cutMessageID splits an LDAPMessage into its id, and its operation with any controls.
func cutMessageID(message []byte) (id int32, operation []byte, ok bool) {
	fields, ok := onlyElement(message, tagSequence)
	if !ok {
		return 0, nil, false
	}
	octets, operation, ok := cutElement(fields, tagInteger)
	if !ok || len(octets) == 0 || len(octets) > 4 || octets[0] >= 0x80 { // RFC 4511, 4.1.1: from 0 to 2^31-1
		return 0, nil, false
	}
	for _, octet := range octets {
		id = id<<8 | int32(octet)
	}
	return id, operation, true
}

// decodeEntry decodes an operation that is a search entry without controls. It leaves out ByteValues.
// Each attribute is a copy of its own, so that a value which is kept holds on to no other attribute.
func decodeEntry(operation []byte) (*ldap.Entry, bool) {
	fields, ok := onlyElement(operation, tagEntry)
	if !ok {
		return nil, false
	}
	name, fields, ok := cutElement(fields, tagOctetString)
	if !ok {
		return nil, false
	}
	list, ok := onlyElement(fields, tagSequence)
	if !ok {
		return nil, false
	}
	count, ok := countElements(list, tagSequence)
	if !ok {
		return nil, false
	}
	entry := &ldap.Entry{DN: string(name), Attributes: make([]*ldap.EntryAttribute, count)}
	attributes := make([]ldap.EntryAttribute, count)
	for i := range attributes {
		fields, list, _ = cutElement(list, tagSequence)
		if attributes[i], ok = decodeAttribute(fields); !ok {
			return nil, false
		}
		entry.Attributes[i] = &attributes[i]
	}
	return entry, true
}

func decodeAttribute(fields []byte) (ldap.EntryAttribute, bool) {
	name, rest, ok := cutElement(fields, tagOctetString)
	if !ok {
		return ldap.EntryAttribute{}, false
	}
	set, ok := onlyElement(rest, tagSet)
	if !ok {
		return ldap.EntryAttribute{}, false
	}
	count, ok := countElements(set, tagOctetString)
	whole, values := string(fields), make([]string, count)
	asText := func(part, after []byte) string { return whole[len(whole)-len(after)-len(part):][:len(part)] }
	for i := range values {
		var value []byte
		value, set, _ = cutElement(set, tagOctetString)
		values[i] = asText(value, set)
	}
	return ldap.EntryAttribute{Name: asText(name, rest), Values: values}, ok
}
