package snapshot

import (
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
)

// The types here are the records' part of version 1 of the snapshot's file: a gob stream
// of a storedHeader and then each storedRecord. Gob goes by the fields' names, so these
// must stay. A record holds attributes as the server sent them, so that a later release
// can read them by its own rules.

type storedHeader struct {
	Records   int
	CaseExact []string
	Matching  dn.Matching // 0 stands for that of the preset
}

type storedRecord struct {
	Kind               int // 0 for a person, else 1 more than the group's place under mapping.groups
	UUID               string
	FailsPublishFilter bool
	// NewNames are added to the file's list of names, which DN and Links count from 0.
	NewNames   []string
	DN         int32
	Attributes []storedAttribute
	Links      []storedLink
}

type storedAttribute struct {
	Name   string
	Values []string
}

type storedLink struct {
	Attribute string
	Names     []int32
}

// Store writes the snapshot's records.
func (s *Snapshot) Store(w io.Writer) error {
	c := s.latest.Load().content
	records := slices.DeleteFunc(slices.Clone(c.records), func(r *record) bool { return r == nil || !r.kind.isRead() })
	encoder := gob.NewEncoder(w)
	if err := encoder.Encode(storedHeader{len(records), mapping.Strings(c.rules.CaseExact), c.rules.Matching}); err != nil {
		return err
	}
	// Numbering them anew leaves out the names that no record uses any more.
	var count int32
	numbers := make([]int32, len(c.names.textAt)) // 1 more than the number in the file
	for _, r := range records {
		stored := storedRecord{Kind: r.kind.number, UUID: r.uuid, FailsPublishFilter: r.failsPublishFilter()}
		numberInFile := func(n name) int32 {
			if numbers[n] == 0 {
				count++
				numbers[n], stored.NewNames = count, append(stored.NewNames, c.names.textAt[n])
			}
			return numbers[n] - 1
		}
		stored.DN = numberInFile(r.dn)
		for _, attribute := range r.unpack(r.entry().DN).Attributes {
			stored.Attributes = append(stored.Attributes, storedAttribute{attribute.Name, attribute.Values})
		}
		for i, values := range r.links {
			link := storedLink{string(r.kind.links[i].Attribute), make([]int32, len(values))}
			for j, value := range values {
				link.Names[j] = numberInFile(value)
			}
			stored.Links = append(stored.Links, link)
		}
		if err := encoder.Encode(stored); err != nil {
			return err
		}
	}
	return nil
}

// Restore reads what [Snapshot.Store] wrote under the same mapping.
func Restore(from io.Reader, resolver *live.Resolver, maxBytes int64) (*Snapshot, error) {
	decoder := gob.NewDecoder(from)
	var header storedHeader
	if err := decoder.Decode(&header); err != nil {
		return nil, err
	}
	schema := membership.Schema{Matching: cmp.Or(header.Matching, resolver.Mapping.Preset.Matching())}
	for _, attribute := range header.CaseExact {
		schema.CaseExact = append(schema.CaseExact, mapping.Attribute(attribute))
	}
	r := newRecords(resolver, membership.Compile(resolver.Mapping, schema), pool.RootDSE{}, maxBytes)
	var names []string
	for i := range header.Records {
		var stored storedRecord
		if err := decoder.Decode(&stored); err != nil {
			return nil, fmt.Errorf("record %d: %w", i+1, err)
		}
		names = append(names, stored.NewNames...)
		if err := r.restore(stored, names); err != nil {
			return nil, fmt.Errorf("record %d: %w", i+1, err)
		}
	}
	r.renumber()
	return r.Snapshot(), nil
}

func (r *Records) restore(stored storedRecord, names []string) error {
	isUnknown := func(number int32) bool { return number < 0 || int(number) >= len(names) }
	if stored.Kind < 0 || stored.Kind >= len(r.kinds) || !r.kinds[stored.Kind].isRead() || isUnknown(stored.DN) {
		return errors.New("it fits no part of the mapping")
	}
	e := &ldap.Entry{DN: names[stored.DN]}
	for _, attribute := range stored.Attributes {
		e.Attributes = append(e.Attributes, &ldap.EntryAttribute{Name: attribute.Name, Values: attribute.Values})
	}
	for _, link := range stored.Links {
		if slices.ContainsFunc(link.Names, isUnknown) {
			return errors.New("it has a link without a name")
		}
		if mapping.Attribute(link.Attribute).Stored(e) != nil {
			continue // it is a text too, as when a group's members are also its admins
		}
		values := make([]string, len(link.Names))
		for i, number := range link.Names {
			values[i] = names[number]
		}
		e.Attributes = append(e.Attributes, &ldap.EntryAttribute{Name: link.Attribute, Values: values})
	}
	if read := r.newRecord(r.kinds[stored.Kind], stored.UUID, e); read != nil {
		if read.group != nil {
			read.applyPublishFilter(!stored.FailsPublishFilter)
		}
		r.put(read)
	}
	return r.checkSize()
}
