package pool

import (
	"errors"
	"fmt"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// This file decodes the answer to a search (RFC 4511, 4.5.2).

var errNoEntry = errors.New("the server sent something that is neither an entry nor a reference")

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

// decodeFound adds an entry, or the first URL of a reference, to a result. Their controls serve only feeds.
func decodeFound(operation []byte, result *ldap.SearchResult) error {
	if entry, ok := decodeEntry(operation); ok {
		result.Entries = append(result.Entries, entry)
		return nil
	}
	urls, _, _ := cutElement(operation, tagReference)
	url, _, ok := cutElement(urls, tagOctetString)
	if !ok {
		return errNoEntry
	}
	result.Referrals = append(result.Referrals, string(url))
	return nil
}

// decodeDone returns the controls or the error of the message that ends a search. go-ldap reads all but a plain success.
func decodeDone(message, operation []byte) (controls []ldap.Control, _ error) {
	if isPlainSuccess(operation) {
		return nil, nil
	}
	packet, err := ber.DecodePacketErr(message)
	if err != nil {
		return nil, fmt.Errorf("reading the result: %w", err)
	}
	if err := ldap.GetLDAPError(packet); err != nil || len(packet.Children) < 3 {
		return nil, err
	}
	for _, encoded := range packet.Children[2].Children {
		control, err := ldap.DecodeControl(encoded)
		if err != nil {
			return nil, fmt.Errorf("reading a control: %w", err)
		}
		controls = append(controls, control)
	}
	return controls, nil
}

// isPlainSuccess reports whether an operation is a success, with no controls after it.
func isPlainSuccess(operation []byte) bool {
	fields, ok := onlyElement(operation, tagDone)
	if !ok {
		return false
	}
	code, texts, ok := cutElement(fields, tagEnumerated)
	if !ok || len(code) != 1 || code[0] != ldap.LDAPResultSuccess {
		return false
	}
	count, ok := countElements(texts, tagOctetString)
	return ok && count == 2
}

// decodeEntry leaves out ByteValues.
// Each attribute is a copy of its own, so that a value which is kept holds on to no other attribute.
func decodeEntry(operation []byte) (*ldap.Entry, bool) {
	fields, _, ok := cutElement(operation, tagEntry)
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
