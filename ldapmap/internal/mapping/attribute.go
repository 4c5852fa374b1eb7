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
	if usual := dn.Canonical(name); !strings.EqualFold(name, usual) {
		name = usual // the server answers under that name
	}
	*a = Attribute(name)
	return nil
}

// MarshalText writes the name.
func (a Attribute) MarshalText() ([]byte, error) { return []byte(a), nil }

// Is reports whether two names mean the same attribute.
func (a Attribute) Is(other Attribute) bool {
	return len(a) == len(other) && strings.EqualFold(string(a), string(other))
}

// Stored returns the attribute's values as the server sent them.
func (a Attribute) Stored(entry *ldap.Entry) []string {
	var values []string
	for _, attribute := range entry.Attributes {
		switch {
		case !a.Is(Attribute(attribute.Name)):
		case values == nil:
			values = slices.Clip(attribute.Values)
		default: // After "slapadd -q", OpenLDAP sends an attribute in as many parts as the LDIF had.
			values = append(values, attribute.Values...)
		}
	}
	return values
}

// Texts returns the attribute's values as text: a GUID or SID as Windows shows
// it. Values that are blank or no text are left out. The caller must not change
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

func isNoText(value string) bool { return strings.TrimSpace(value) == "" || !utf8.ValidString(value) }

// Text returns one value, or "". Of several it is the one in the entry's RDN,
// or else the smallest: a server may send them in any order.
func (a Attribute) Text(entry *ldap.Entry) string {
	values := a.Texts(entry)
	switch len(values) {
	case 0:
		return ""
	case 1:
		return values[0]
	}
	if named, ok := dn.Leaf(entry.DN).Value(strings.ToLower(string(a))); ok {
		loosely := dn.Matching{Spaces: true, Compatibility: true}
		isNamed := func(value string) bool { return loosely.Value(value) == loosely.Value(named) }
		if i := slices.IndexFunc(values, isNamed); i >= 0 {
			return values[i]
		}
	}
	return slices.MinFunc(values, func(a, b string) int {
		return cmp.Or(directory.Compare(a, b), strings.Compare(a, b))
	})
}

// Equals returns the filter for entries with that text as a value, or "" if none can have it.
func (a Attribute) Equals(text string) Filter {
	if binary := a.binary(); binary != nil {
		text = string(binary.parse(text))
	}
	if text == "" {
		return ""
	}
	return Filter("(" + string(a) + "=" + ldap.EscapeFilter(text) + ")")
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

// Texts returns the values, in the server's order.
func (v Values) Texts(entry *ldap.Entry) []string {
	var texts []string
	for _, value := range v.Attribute.Texts(entry) {
		if rest, ok := strings.CutPrefix(value, v.ValuePrefix); ok && rest != "" {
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
