package mapping

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
	"vootbridge/ldapmap/internal/dn"
)

// Attribute is the name of an LDAP attribute, in any letter case. The empty one has no values.
type Attribute string

// UnmarshalText reads a name.
func (a *Attribute) UnmarshalText(text []byte) error {
	name := strings.TrimSpace(string(text))
	if name != "" && !dn.IsAttribute(name) {
		return fmt.Errorf("%q is no attribute name, such as uid; write several as [a, b]", name)
	}
	*a = Attribute(dn.Usual(name))
	return nil
}

// MarshalText writes the name.
func (a Attribute) MarshalText() ([]byte, error) { return []byte(a), nil }

// Is reports whether two names mean the same attribute.
func (a Attribute) Is(other Attribute) bool {
	return len(a) == len(other) && strings.EqualFold(string(a), string(other))
}

// Includes reports whether what a server sent under a name is this attribute, perhaps with a tag
// such as ";lang-nl". A search by the attribute matches tagged values too.
func (a Attribute) Includes(sent Attribute) bool {
	if len(sent) > len(a) && sent[len(a)] == ';' {
		sent = sent[:len(a)]
	}
	return a.Is(sent)
}

// Stored returns the attribute's values as the server sent them, the tagged ones included.
func (a Attribute) Stored(entry *ldap.Entry) []string {
	var values []string
	for _, attribute := range entry.Attributes {
		switch {
		case !a.Includes(Attribute(attribute.Name)):
		case values == nil:
			values = slices.Clip(attribute.Values)
		default: // With another tag, or after "slapadd -q", which leaves an attribute in as many parts as the LDIF had.
			values = append(values, attribute.Values...)
		}
	}
	return values
}

// Texts returns the attribute's values as text: a GUID or SID in its usual
// notation. Values that are blank or no text are left out. The caller must not change
// the result.
func (a Attribute) Texts(entry *ldap.Entry) []string {
	values := a.Stored(entry)
	if len(values) == 0 {
		return nil
	}
	if binary := a.binary(); binary != nil {
		stored := values
		values = make([]string, len(stored))
		for i, value := range stored {
			values[i] = binary.format([]byte(value))
		}
	}
	if slices.ContainsFunc(values, isNoText) {
		values = slices.DeleteFunc(slices.Clone(values), isNoText)
	}
	return values
}

// AsText returns one stored value as [Attribute.Texts] does.
func (a Attribute) AsText(stored string) string {
	if binary := a.binary(); binary != nil {
		return binary.format([]byte(stored))
	}
	return stored
}

func isNoText(value string) bool { return strings.TrimSpace(value) == "" || !utf8.ValidString(value) }

// Text returns one value, or "". Of several it is the one in the entry's RDN,
// or else the smallest without a tag: a server may send them in any order.
func (a Attribute) Text(entry *ldap.Entry) string {
	values := a.Texts(entry)
	switch len(values) {
	case 0:
		return ""
	case 1:
		return values[0]
	}
	if named, ok := dn.Leaf(entry.DN).Value(strings.ToLower(string(a))); ok {
		isNamed := func(value string) bool { return dn.OpenLDAP.Value(value) == dn.OpenLDAP.Value(named) }
		if i := slices.IndexFunc(values, isNamed); i >= 0 {
			return values[i]
		}
	}
	isTagged := func(sent *ldap.EntryAttribute) bool { return !a.Is(Attribute(sent.Name)) }
	if untagged := a.Texts(&ldap.Entry{Attributes: slices.DeleteFunc(slices.Clone(entry.Attributes), isTagged)}); len(untagged) > 0 {
		values = untagged
	}
	return slices.MinFunc(values, func(a, b string) int {
		return cmp.Or(directory.Compare(a, b), strings.Compare(a, b))
	})
}

// Equals returns the filter for entries with that text as a value, or "" if none can have it.
func (a Attribute) Equals(text string) Filter {
	binary := a.binary()
	switch {
	case binary == nil:
		return a.equalsStored(text)
	case binary.orText:
		return Or(a.equalsStored(string(binary.parse(text))), a.equalsStored(text))
	default:
		return a.equalsStored(string(binary.parse(text)))
	}
}

func (a Attribute) equalsStored(value string) Filter {
	if value == "" {
		return ""
	}
	return Filter("(" + string(a) + "=" + ldap.EscapeFilter(value) + ")")
}

// EqualsID is [Attribute.Equals] for a value however it is cased or composed, unless the attribute is case-exact.
func (a Attribute) EqualsID(id string) Filter {
	var filters []Filter
	for _, spelling := range dn.Spellings(id) {
		filters = append(filters, a.Equals(spelling))
	}
	return Or(filters...)
}

// Contains returns the filter for entries with the text anywhere in a value.
func (a Attribute) Contains(text string) Filter {
	return Filter("(" + string(a) + "=*" + ldap.EscapeFilter(text) + "*)")
}

// Present returns the filter for entries with any value.
func (a Attribute) Present() Filter { return Filter("(" + a + "=*)") }

// Values is an attribute of which all values are used.
type Values struct {
	// Attribute is the attribute's name.
	Attribute Attribute `yaml:"attribute"`
	// ValuePrefix takes only the values that start with it, in exactly that
	// letter case, less the prefix.
	ValuePrefix string `yaml:"value_prefix,omitempty"`
}

// UnmarshalText reads the short form: the attribute alone.
func (v *Values) UnmarshalText(text []byte) error { return v.Attribute.UnmarshalText(text) }

func (v *Values) validate(at setting.Scope) {
	if v.Attribute == "" && v.ValuePrefix != "" {
		at.Key("attribute").Errorf("is required beside value_prefix")
	}
}

// Texts returns the values, each once, in the server's order.
func (v Values) Texts(entry *ldap.Entry) []string {
	var texts []string
	for _, value := range v.Attribute.Texts(entry) {
		if rest, ok := strings.CutPrefix(value, v.ValuePrefix); ok && rest != "" && !slices.Contains(texts, rest) {
			texts = append(texts, rest)
		}
	}
	return texts
}

// Strings converts a list of attributes or bases to plain strings.
func Strings[T ~string](values []T) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return texts
}
