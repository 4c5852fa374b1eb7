package snapshot

import (
	"encoding/binary"
	"iter"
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
	count := 0
	for range r.packed() {
		count++
	}
	e := &ldap.Entry{DN: dn, Attributes: make([]*ldap.EntryAttribute, 0, count)}
	attributes, values := make([]ldap.EntryAttribute, count), make([]string, 0, count)
	var last *ldap.EntryAttribute
	begin := func(name string) {
		last = &attributes[len(e.Attributes)]
		last.Name, e.Attributes = name, append(e.Attributes, last)
	}
	for place, text := range r.packed() {
		if place == nameOfTagged {
			begin(text)
			continue
		}
		if place != placeOfTaggedValue && (last == nil || last.Name != r.kind.texts[place]) {
			begin(r.kind.texts[place])
		}
		values = append(values, text)
		last.Values = slices.Clip(values[len(values)-len(last.Values)-1:])
	}
	return e
}

// packed yields each of the record's texts, with its place.
func (r *record) packed() iter.Seq2[uint16, string] {
	return func(yield func(uint16, string) bool) {
		for rest := r.texts; rest != ""; {
			end := valueHeader + int(binary.LittleEndian.Uint32([]byte(rest[2:valueHeader])))
			if !yield(binary.LittleEndian.Uint16([]byte(rest[:2])), rest[valueHeader:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}
