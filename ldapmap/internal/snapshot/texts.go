package snapshot

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
)

// A record's text attributes are packed into one string. Each value is its attribute's place among
// the kind's texts, a length, and the text. The name of a tagged attribute is packed before its values.
const (
	valueHeader        = 6
	nameOfTagged       = math.MaxUint16
	placeOfTaggedValue = nameOfTagged - 1
)

// pack appends those of all the attributes that are kept.
func pack(packed []byte, from *ldap.Entry, all, kept membership.Attributes) []byte {
	add := func(place int, texts ...string) {
		for _, text := range texts {
			packed = binary.LittleEndian.AppendUint16(packed, uint16(place))     //nolint:gosec // A mapping names far fewer.
			packed = binary.LittleEndian.AppendUint32(packed, uint32(len(text))) //nolint:gosec // A message is far shorter.
			packed = append(packed, text...)
		}
	}
	for i, name := range all {
		for _, sent := range from.Attributes {
			includes := func(name string) bool { return mapping.Attribute(name).Includes(mapping.Attribute(sent.Name)) }
			switch {
			case !includes(name) || !slices.ContainsFunc(kept, includes):
			case !strings.Contains(sent.Name, ";"):
				add(i, sent.Values...)
			case slices.IndexFunc(all, includes) == i:
				add(nameOfTagged, sent.Name)
				add(placeOfTaggedValue, sent.Values...)
			}
		}
	}
	return packed
}

// unpack returns the entry with its text attributes, and without its links.
func (r *record) unpack(dn string) *ldap.Entry {
	e := &ldap.Entry{DN: dn}
	for rest := r.texts; rest != ""; {
		place := binary.LittleEndian.Uint16([]byte(rest[:2]))
		end := valueHeader + int(binary.LittleEndian.Uint32([]byte(rest[2:valueHeader])))
		text := rest[valueHeader:end]
		if rest = rest[end:]; place == nameOfTagged {
			e.Attributes = append(e.Attributes, &ldap.EntryAttribute{Name: text})
			continue
		}
		if place != placeOfTaggedValue && (len(e.Attributes) == 0 || e.Attributes[len(e.Attributes)-1].Name != r.kind.texts[place]) {
			e.Attributes = append(e.Attributes, &ldap.EntryAttribute{Name: r.kind.texts[place]})
		}
		last := e.Attributes[len(e.Attributes)-1]
		last.Values = append(last.Values, text)
	}
	return e
}
