package ldap

import (
	"errors"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

var errMalformed = errors.New("malformed request")

// message is an LDAPMessage (RFC 4511, 4.1.1).
type message struct {
	id        int
	operation *ber.Packet
	controls  []*ber.Packet
}

func decodeMessage(packet *ber.Packet) (message, error) {
	if len(packet.Children) < 2 || packet.Children[1].ClassType != ber.ClassApplication {
		return message{}, errMalformed
	}
	m := message{id: number(packet.Children[0]), operation: packet.Children[1]}
	if len(packet.Children) > 2 {
		m.controls = packet.Children[2].Children
	}
	return m, nil
}

// control returns the value of the control with that OID, and whether the request has it.
func (m message) control(oid string) (value []byte, found bool) {
	for _, control := range m.controls {
		if fields := control.Children; len(fields) > 0 && text(fields[0]) == oid {
			return fields[len(fields)-1].Data.Bytes(), true
		}
	}
	return nil, false
}

// responseTag returns the tag of the response that ends the request.
func (m message) responseTag() ber.Tag {
	if m.operation.Tag == ldap.ApplicationSearchRequest {
		return ldap.ApplicationSearchResultDone
	}
	return m.operation.Tag + 1
}

// result is an LDAPResult, with what may accompany it. The zero value is success.
type result struct {
	code       uint16
	matchedDN  string
	diagnostic string
	control    *ber.Packet
}

func (r result) encode(tag ber.Tag) *ber.Packet {
	return application(tag, enumerated(int64(r.code)), octets(r.matchedDN), octets(r.diagnostic))
}

func encodeMessage(id int, operation, control *ber.Packet) []byte {
	envelope := sequence(ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagInteger, id, ""), operation)
	if control != nil {
		envelope.AppendChild(constructed(ber.ClassContext, 0, control))
	}
	return envelope.Bytes()
}

func encodeEntry(dn string, attributes []attribute, typesOnly bool) *ber.Packet {
	list := sequence()
	for _, a := range attributes {
		values := constructed(ber.ClassUniversal, ber.TagSet)
		if !typesOnly {
			for _, value := range a.values {
				values.AppendChild(octets(value))
			}
		}
		list.AppendChild(sequence(octets(a.name), values))
	}
	return application(ldap.ApplicationSearchResultEntry, octets(dn), list)
}

func text(packet *ber.Packet) string { return packet.Data.String() }

func number(packet *ber.Packet) int {
	n, _ := packet.Value.(int64)
	return int(n)
}

func octets(value string) *ber.Packet {
	return ber.NewString(ber.ClassUniversal, ber.TypePrimitive, ber.TagOctetString, value, "")
}

func enumerated(value int64) *ber.Packet {
	return ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagEnumerated, value, "")
}

// tagged returns a string with a context-specific tag.
func tagged(tag ber.Tag, value string) *ber.Packet {
	return ber.NewString(ber.ClassContext, ber.TypePrimitive, tag, value, "")
}

func sequence(children ...*ber.Packet) *ber.Packet {
	return constructed(ber.ClassUniversal, ber.TagSequence, children...)
}

func application(tag ber.Tag, children ...*ber.Packet) *ber.Packet {
	return constructed(ber.ClassApplication, tag, children...)
}

func constructed(class ber.Class, tag ber.Tag, children ...*ber.Packet) *ber.Packet {
	packet := ber.Encode(class, ber.TypeConstructed, tag, nil, "")
	for _, child := range children {
		packet.AppendChild(child)
	}
	return packet
}
