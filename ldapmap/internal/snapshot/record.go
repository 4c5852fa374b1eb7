package snapshot

import (
	"encoding/binary"
	"hash/maphash"
	"slices"
	"strings"
	"time"
	"unsafe"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
)

// A record is what was read of one entry, as one kind. Once it is among the
// records it never changes. Its links may name entries that aren't there yet.
type record struct {
	kind *kind
	uuid string // empty if the server shows none
	dn   name
	// texts holds the kind's text attributes, packed. The strings of the person or group lie within it.
	texts  string
	links  [][]name // for each of the kind's links
	roles  []name   // that a group's role attributes hold. They are among its texts too.
	digest uint64   // of all that was read, in any order of the links' values

	// The record is one of these, as the mapping reads it, and with no conflicts.
	person *membership.Person
	group  *membership.Group

	values  []key // of the identifiers by which a group or another person's id may meet the person
	dynamic bool
}

func (r *record) entry() *membership.Entry {
	if r.person != nil {
		return &r.person.Entry
	}
	return &r.group.Entry
}

func (r *record) hasEnded(now time.Time) bool {
	return r.person != nil && r.person.Lifetime.IsOver(now)
}

func (r *record) failsPublishFilter() bool {
	return r.group != nil && r.group.HiddenBy == membership.ByPublishFilter
}

// sameAs reports whether two reads of an entry found the same.
func (r *record) sameAs(other *record) bool {
	return r.digest == other.digest && r.failsPublishFilter() == other.failsPublishFilter()
}

// applyPublishFilter is for a record that is not among the records yet.
func (r *record) applyPublishFilter(passes bool) {
	if !passes && r.group.HiddenBy == membership.NotHidden {
		r.group.HiddenBy = membership.ByPublishFilter
	}
}

var digestSeed = maphash.MakeSeed()

// newRecord returns nil for a person without an id.
func (r *Records) newRecord(k *kind, uuid string, from *ldap.Entry) *record {
	made, texts := &record{kind: k, uuid: uuid}, k.texts
	if k.source == nil {
		if r.rules.People.ID.Text(from) == "" {
			return nil
		}
		if lifetime := r.rules.Lifetime(from); lifetime.IsOver(time.Now()) {
			texts = k.endedTexts // enough to say why a request for them finds nobody
		}
	}
	made.dn, made.texts = r.names.ofDN(from.DN), pack(from, k.texts, texts)
	made.digest = maphash.Comparable(digestSeed, [2]string{from.DN, made.texts})
	made.links = make([][]name, len(k.links))
	for i, link := range k.links {
		values := link.Attribute.Stored(from)
		made.links[i] = r.names.ofValues(link, values)
		for _, value := range values {
			made.digest += maphash.String(digestSeed, value) * uint64(2*i+1)
		}
	}

	kept := made.unpack(r.names.all)
	if k.source != nil {
		made.group, made.dynamic = k.source.Group(kept), isDynamic(kept)
		made.group.IDOwners = membership.IDOwners{made.group.AsIDOwner()}
		for _, grant := range made.group.Grants {
			made.roles = append(made.roles, r.names.ofValues(grant.Link, []string{strings.Clone(grant.Value)})...)
		}
		return made
	}
	p := r.rules.Person(kept)
	p.ValueGroups = r.rules.ValueGroups(kept, r.valueGroup)
	r.rules.FindConflicts(p, func(membership.Identifier) []*membership.Person { return nil })
	for _, ident := range p.Identifiers {
		if ident == p.IDValue || r.rules.IsMemberValue(ident) {
			made.values = append(made.values, r.names.keyOf(r.rules.MatchKeyOf(ident)))
		}
	}
	slices.Sort(made.values)
	made.person, made.values = p, slices.Compact(made.values)
	return made
}

// pack writes each value of the kept attributes as the attribute's place among all, a length, and the text.
func pack(from *ldap.Entry, all, kept membership.Attributes) string {
	packed := make([]byte, 0, 512)
	for i, attribute := range all {
		values := mapping.Attribute(attribute).Stored(from)
		if len(values) == 0 || !slices.ContainsFunc(kept, func(name string) bool { return mapping.Attribute(name).Is(mapping.Attribute(attribute)) }) {
			continue
		}
		for _, value := range values {
			packed = binary.LittleEndian.AppendUint16(packed, uint16(i))
			packed = binary.LittleEndian.AppendUint32(packed, uint32(len(value))) //nolint:gosec // A message is far shorter.
			packed = append(packed, value...)
		}
	}
	return string(packed)
}

// unpack returns the entry with its text attributes, and without its links.
func (r *record) unpack(names []nameInfo) *ldap.Entry {
	const header = 6
	e := &ldap.Entry{DN: names[r.dn].text}
	for rest := r.texts; rest != ""; {
		attribute := r.kind.texts[binary.LittleEndian.Uint16([]byte(rest[:2]))]
		end := header + int(binary.LittleEndian.Uint32([]byte(rest[2:header])))
		if len(e.Attributes) == 0 || e.Attributes[len(e.Attributes)-1].Name != attribute {
			e.Attributes = append(e.Attributes, &ldap.EntryAttribute{Name: attribute})
		}
		last := e.Attributes[len(e.Attributes)-1]
		last.Values, rest = append(last.Values, rest[header:end]), rest[end:]
	}
	return e
}

const (
	// bytesPerRecord is a record's place in the tables of the records and of an index.
	bytesPerRecord = 230
	// bytesPerLink is a name here, and a number for each direction in an index.
	bytesPerLink = 12
)

// bytes estimates the memory that the record takes, with its share of an index.
func (r *record) bytes() int64 {
	size := bytesPerRecord + int(unsafe.Sizeof(*r)) + len(r.uuid) + len(r.texts)
	for _, names := range r.links {
		size += int(unsafe.Sizeof(names)) + bytesPerLink*len(names)
	}
	if p := r.person; p != nil {
		size += int(unsafe.Sizeof(*p)) + len(p.DisplayName) + 16*(len(p.Emails)+len(p.Tags)+len(p.ValueGroups)) + 64*len(p.Identifiers)
	} else {
		size += int(unsafe.Sizeof(*r.group)) + len(r.group.Grants)*int(unsafe.Sizeof(membership.Grant{}))
	}
	return int64(size)
}
