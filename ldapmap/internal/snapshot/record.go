package snapshot

import (
	"hash/maphash"
	"iter"
	"slices"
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
	digest uint64 // of all that was read, in any order of the links' values

	// The record is one of these, as the mapping reads it, and with no conflicts.
	person *membership.Person
	group  *membership.Group

	*references
}

// references are what ties a record to others, beside its DN. Under most mappings people have none, and share noReferences.
type references struct {
	links  [][]name // for each of the kind's links
	values []key    // for each of the entry's identifiers; noKey for one that no link holds
	roles  []key    // that a group's role attributes hold. They are among its texts too.
}

var noReferences = &references{}

func (r *record) entry() *membership.Entry {
	if r.person != nil {
		return &r.person.Entry
	}
	return &r.group.Entry
}

// listedValues yields the values of a group's lists of members.
func (r *record) listedValues() iter.Seq2[mapping.Link, name] {
	return r.linkValues(r.kind.backLinks, len(r.links))
}

// backLinkValues yields the values by which an entry names its groups.
func (r *record) backLinkValues() iter.Seq2[mapping.Link, name] {
	return r.linkValues(0, min(r.kind.backLinks, len(r.links)))
}

func (r *record) linkValues(from, to int) iter.Seq2[mapping.Link, name] {
	return func(yield func(mapping.Link, name) bool) {
		for i := from; i < to; i++ {
			for _, value := range r.links[i] {
				if !yield(r.kind.links[i], value) {
					return
				}
			}
		}
	}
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

// newRecord returns nil for a person without an id.
func (r *Records) newRecord(k *kind, uuid string, from *ldap.Entry) *record {
	texts := k.texts
	if k.source == nil {
		if r.rules.People.ID.Text(from) == "" {
			return nil
		}
		if lifetime := r.rules.Lifetime(from); lifetime.IsOver(time.Now()) {
			texts = k.endedTexts // enough to say why a request for them finds nobody
		}
	}
	// In one piece, which is less for the garbage collector to follow.
	whole := string(pack(append(append(make([]byte, 0, 512), uuid...), from.DN...), from, k.texts, texts))
	dn := whole[len(uuid):][:len(from.DN)]
	made := &record{kind: k, uuid: whole[:len(uuid)], texts: whole[len(uuid)+len(dn):]}
	if k.source == nil {
		r.setPerson(made, dn)
	} else {
		made.group = k.source.Group(made.unpack(dn))
		made.group.IDOwners = membership.IDOwners{made.group.AsIDOwner()}
	}
	made.dn = r.names.ofEntry(made.entry())
	made.digest = maphash.Comparable(hashSeed, [2]string{dn, made.texts})
	r.setReferences(made, from)
	return made
}

func (r *Records) setReferences(made *record, from *ldap.Entry) {
	links, keys := made.kind.links, r.names.keysOf(made.entry().Identifiers)
	if made.references = noReferences; made.group == nil && len(keys)+len(links) == 0 {
		return
	}
	made.references = &references{links: make([][]name, len(links)), values: keys}
	for i, link := range links {
		values := link.Attribute.Stored(from)
		made.links[i] = r.names.ofValues(link, values)
		for _, value := range values {
			made.digest += maphash.String(hashSeed, value) * uint64(2*i+1)
		}
	}
	if made.group != nil {
		for _, grant := range made.group.Grants {
			made.roles = append(made.roles, r.names.keyOf(grant.MatchKey))
		}
	}
}

// setPerson borrows the person from the earlier read, if nothing of theirs has changed.
func (r *Records) setPerson(made *record, dn string) {
	kept := made.unpack(dn)
	valueGroups := r.rules.ValueGroups(kept, r.valueGroup)
	if same := r.earlier.find(made.kind, dn, made.texts); same != nil && same.uuid == made.uuid && slices.Equal(same.person.ValueGroups, valueGroups) {
		made.uuid, made.texts, made.person = same.uuid, same.texts, same.person
		return
	}
	made.person = r.rules.Person(kept)
	made.person.ValueGroups = valueGroups
	r.rules.FindConflicts(made.person, nil, func(membership.Identifier) []*membership.Person { return nil })
}

const (
	// bytesPerRecord is a record's place in the tables of the records and of an index.
	bytesPerRecord = 130
	// bytesPerLink is a name here, a number in the inverse, and one for each direction in an index.
	bytesPerLink = 16
)

// bytes estimates the memory that the record takes, with its share of an index.
func (r *record) bytes() int64 {
	size := bytesPerRecord + int(unsafe.Sizeof(*r)) + len(r.uuid) + len(r.texts)
	if r.references != noReferences {
		size += int(unsafe.Sizeof(*r.references))
	}
	for _, names := range r.links {
		size += int(unsafe.Sizeof(names)) + bytesPerLink*len(names)
	}
	if p := r.person; p != nil {
		size += int(unsafe.Sizeof(*p)) + len(p.DisplayName) + 16*(len(p.Emails)+len(p.Tags)+len(p.MatchValues)+len(p.ValueGroups)) + 64*len(p.Identifiers)
	} else {
		size += int(unsafe.Sizeof(*r.group)) + len(r.group.Grants)*int(unsafe.Sizeof(membership.Grant{})) + 64*len(r.group.Identifiers)
	}
	return int64(size)
}
