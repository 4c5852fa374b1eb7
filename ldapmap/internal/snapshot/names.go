package snapshot

import (
	"runtime"
	"slices"
	"strings"

	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
)

// bytesPerName is what a name takes beside its text: its place in the tables here, and in an index.
const bytesPerName = 95

// A name is the number of a DN or of a value such as a memberUid, exactly as it was written.
type name int32

// A key is the number of a [membership.MatchKey]: all the names that a server takes for equal share it.
type key int32

const noKey key = -1

// nameList has the text and the key of each name. It is only appended to, so an index can share it.
type nameList struct {
	textAt []string
	keyAt  []key
}

// names numbers the values that refer to entries. A million member values name
// only some thousands of people, so each costs four bytes and is compared once.
type names struct {
	nameList
	rules *membership.Rules
	// dns numbers those, and values the others, by the attribute of people that they stand for.
	dns    hashTable
	values map[mapping.Attribute]*hashTable

	keys       []membership.MatchKey
	keyNumbers hashTable
	bytes      int64
}

func newNames(rules *membership.Rules) *names {
	return &names{rules: rules, values: map[mapping.Attribute]*hashTable{}}
}

// ofValues returns the names of a link's values.
func (n *names) ofValues(link mapping.Link, values []string) []name {
	numbers := &n.dns
	if !link.HoldsDN() {
		if n.values[link.Holds] == nil {
			n.values[link.Holds] = &hashTable{}
		}
		numbers = n.values[link.Holds]
	}
	named := n.guess(numbers, values)
	for i, value := range values {
		if named[i] > 0 && n.textAt[named[i]] == value {
			continue
		}
		var isKnown bool
		if named[i], isKnown = n.find(numbers, value); !isKnown {
			value = strings.Clone(value) // or it would hold on to all the attribute's values
			named[i] = n.add(numbers, value, n.rules.Reference(link, value).MatchKey)
		}
	}
	return named
}

// guess returns the name that each value has by its hash, or 0. Nearly all the time of a lookup
// goes to waiting for memory, and in these short loops the processor waits for many at once.
func (n *names) guess(numbers *hashTable, values []string) []name {
	hashes, named := make([]uint32, len(values)), make([]name, len(values))
	for i, value := range values {
		hashes[i] = hashOf(value)
	}
	numbers.prefetch(hashes)
	for i, hash := range hashes {
		likely, _ := numbers.find(hash, anyNumber)
		named[i] = name(likely)
	}
	var sum byte
	for _, likely := range named {
		if likely > 0 && n.textAt[likely] != "" {
			text := n.textAt[likely]
			sum += text[0] + text[len(text)-1]
		}
	}
	runtime.KeepAlive(sum)
	return named
}

// ofEntry returns the name of an entry's DN.
func (n *names) ofEntry(e *membership.Entry) name {
	if known, isKnown := n.knownDN(e.DN); isKnown {
		return known
	}
	return n.add(&n.dns, e.DN, membership.MatchKey(e.Key))
}

// knownDN returns the name of a DN, if any record has or names it in just that spelling.
func (n *names) knownDN(text string) (name, bool) { return n.find(&n.dns, text) }

func (n *names) find(numbers *hashTable, text string) (name, bool) {
	number, isKnown := numbers.find(hashOf(text), func(number int32) bool { return n.textAt[number] == text })
	return name(number), isKnown
}

func (n *names) add(numbers *hashTable, text string, match membership.MatchKey) name {
	number := numberOf(len(n.textAt))
	numbers.add(hashOf(text), number)
	n.textAt, n.keyAt = append(n.textAt, text), append(n.keyAt, n.keyOf(match))
	if n.bytes += bytesPerName + int64(len(text)); string(match) != text {
		n.bytes += int64(len(match))
	}
	return name(number)
}

func (n *names) keyOf(match membership.MatchKey) key {
	number, isKnown := n.knownKey(match)
	if !isKnown {
		number, n.keys = key(numberOf(len(n.keys))), append(n.keys, match)
		n.keyNumbers.add(hashOf(string(match)), int32(number))
	}
	return number
}

// knownKey returns the number of a key, if any record has or names it.
func (n *names) knownKey(match membership.MatchKey) (key, bool) {
	number, isKnown := n.keyNumbers.find(hashOf(string(match)), func(number int32) bool { return n.keys[number] == match })
	return key(number), isKnown
}

// keysOf returns a key for each of the identifiers, or none at all if no link holds any.
func (n *names) keysOf(identifiers []membership.Identifier) []key {
	if !slices.ContainsFunc(identifiers, n.rules.IsMemberValue) {
		return nil
	}
	keys := make([]key, len(identifiers))
	for i, ident := range identifiers {
		if keys[i] = noKey; n.rules.IsMemberValue(ident) {
			keys[i] = n.keyOf(n.rules.MatchKeyOf(ident))
		}
	}
	return keys
}

func numberOf(index int) int32 {
	return int32(index) //nolint:gosec // Memory ends long before two billion.
}
