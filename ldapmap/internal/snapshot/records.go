package snapshot

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

// ErrMaxMemory says that the records and their index would pass their limit.
var ErrMaxMemory = fmt.Errorf("%w: snapshot.max_memory", directory.ErrNoWholeRead)

// Records are what one whole read found, with the changes since. One goroutine at a time may use them.
type Records struct {
	resolver *live.Resolver
	rules    *membership.Rules
	root     pool.RootDSE
	kinds    []*kind
	names    *names

	all []*record // by number; nil where one has gone
	// byUUID and byDN may also have a number under what it once had. byDN is by kind, and then by name.
	byUUID      hashTable
	byDN        [][]int32
	dynamic     set.Set[*record]
	inverse     *inverse    // of the first snapshot
	earlier     earlierRead // only during the whole read
	valueGroups map[sourceValue]*membership.Group
	// inFilters and namedInFilters are what [groupsInFilters] returns.
	inFilters      mapping.Filter
	namedInFilters []string
	// missingFromFilters says of each group that a filter names whether it was last found not to exist.
	missingFromFilters map[string]bool

	bytes, maxBytes int64     // a limit of 0 is none
	current         *Snapshot // nil once the records have changed
}

// sourceValue is a value of a source's from_attribute.
type sourceValue struct {
	source *membership.Source
	value  string
}

func newRecords(resolver *live.Resolver, rules *membership.Rules, root pool.RootDSE, maxBytes int64) *Records {
	r := &Records{
		resolver: resolver, rules: rules, root: root, maxBytes: maxBytes,
		kinds: kindsOf(rules, root), names: newNames(rules), valueGroups: map[sourceValue]*membership.Group{},
		dynamic: set.Set[*record]{}, missingFromFilters: map[string]bool{},
	}
	r.byDN = make([][]int32, len(r.kinds))
	r.inFilters, r.namedInFilters = groupsInFilters(r.rules)
	return r
}

// Snapshot returns the records as they are now. Later changes don't touch it.
func (r *Records) Snapshot() *Snapshot {
	if r.current == nil {
		c := content{
			rules: r.rules, anomalies: r.resolver.Anomalies, kinds: r.kinds,
			records: slices.Clone(r.all), names: r.names.nameList, keys: len(r.names.keys), bytes: r.size(),
		}
		if r.inverse == nil {
			r.inverse = newInverse(c)
		}
		c.inverse = r.inverse
		r.current = newSnapshot(c, time.Now())
	}
	return r.current
}

// readKinds returns the kinds whose records are entries.
func (r *Records) readKinds() []*kind {
	return slices.DeleteFunc(slices.Clone(r.kinds), func(k *kind) bool { return !k.isRead() })
}

func (r *Records) uuidAttribute() mapping.Attribute { return mapping.Attribute(r.root.UUIDAttribute()) }

func (r *Records) uuidOf(e *ldap.Entry) string { return strings.ToLower(r.uuidAttribute().Text(e)) }

// withUUID, withDN and withName return the kind's record of an entry, or nil.
func (r *Records) withUUID(k *kind, uuid string) *record {
	number, found := r.byUUID.find(hashOf(uuid), func(number int32) bool {
		each := r.all[number]
		return each != nil && each.kind == k && each.uuid == uuid
	})
	if !found {
		return nil
	}
	return r.all[number]
}

func (r *Records) withDN(k *kind, dn string) *record {
	if known, isKnown := r.names.knownDN(dn); isKnown {
		return r.withName(k, known)
	}
	return nil
}

func (r *Records) withName(k *kind, dn name) *record {
	if numbers := r.byDN[k.number]; int(dn) < len(numbers) {
		if each := r.all[numbers[dn]]; each != nil && each.kind == k && each.dn == dn {
			return each
		}
	}
	return nil
}

// ofKind yields the kind's records.
func (r *Records) ofKind(k *kind) iter.Seq[*record] {
	return func(yield func(*record) bool) {
		for _, each := range r.all {
			if each != nil && each.kind == k && !yield(each) {
				return
			}
		}
	}
}

// put adds a record, or replaces that of its entry. It returns the records that it displaces, or false if nothing is new.
func (r *Records) put(next *record) (displaced []*record, changed bool) {
	own, atDN := r.withUUID(next.kind, next.uuid), r.withName(next.kind, next.dn)
	if own != nil && own.sameAs(next) {
		return nil, false
	}
	number := numberOf(len(r.all))
	for _, old := range slices.Compact([]*record{atDN, own}) {
		if old != nil {
			r.remove(old)
			displaced, number = append(displaced, old), old.entry().Number
		}
	}
	r.place(next, number)
	if next.isDynamic() {
		r.dynamic.Add(next)
	}
	return displaced, true
}

// place gives a record that number, unless it is lent with its own.
func (r *Records) place(next *record, number int32) {
	if !r.earlier.hasLent(next) {
		next.entry().Number = number
	}
	if int(next.entry().Number) == len(r.all) {
		r.all = append(r.all, nil)
	}
	r.enter(next)
	r.bytes, r.current = r.bytes+next.bytes(), nil
}

// enter lets a record be found by its number, its DN and its UUID.
func (r *Records) enter(next *record) {
	e := next.entry()
	if r.all[e.Number] = next; next.kind.isRead() {
		numbers := &r.byDN[next.kind.number]
		*numbers = append(*numbers, make([]int32, max(0, int(next.dn)+1-len(*numbers)))...)
		(*numbers)[next.dn] = e.Number
	}
	if next.uuid != "" {
		r.byUUID.add(hashOf(next.uuid), e.Number)
	}
}

func (r *Records) remove(old *record) {
	delete(r.dynamic, old)
	r.all[old.entry().Number] = nil
	r.bytes, r.current = r.bytes-old.bytes(), nil
}

// valueGroup returns the one group of a value, or nil if it stands for none.
func (r *Records) valueGroup(s *membership.Source, value string) *membership.Group {
	if g, isKnown := r.valueGroups[sourceValue{s, value}]; isKnown {
		return g
	}
	made := &record{kind: r.kinds[s.Index+1], references: noReferences, texts: strings.Clone(value)} // or it would hold on to one person's texts
	if same := r.earlier.find(made.kind, "", value); same != nil && same.group.Source == s {
		made.group = same.group
	} else if made.group = s.ValueGroup(made.texts); made.group == nil {
		return nil
	}
	r.valueGroups[sourceValue{s, made.texts}] = made.group
	r.place(made, numberOf(len(r.all)))
	return made.group
}

// size estimates the memory of the records and of an index.
func (r *Records) size() int64 { return r.bytes + r.names.bytes }

func (r *Records) checkSize() error {
	if r.maxBytes == 0 || r.size() <= r.maxBytes {
		return nil
	}
	limit, _ := setting.Size(r.maxBytes).MarshalText()
	entries := len(slices.DeleteFunc(slices.Clone(r.all), isGone))
	return fmt.Errorf("%w is %s, which %d entries have filled; raise it to what vootbridge check reports", ErrMaxMemory, limit, entries)
}

func isGone(r *record) bool { return r == nil }
