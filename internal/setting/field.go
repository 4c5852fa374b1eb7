package setting

import (
	"encoding"
	"reflect"
	"slices"
	"strings"
)

// A field is one key of a section.
type field struct {
	reflect.StructField              // with Index counted from the section
	owner               reflect.Type // the struct that declares it
	key                 string
	omitEmpty           bool
}

// fieldsOf lists the keys of a section in the order of their declaration. Any
// other type has none.
func fieldsOf(section reflect.Type) []field {
	if section.Kind() != reflect.Struct {
		return nil
	}
	var fields []field
	for declared := range section.Fields() {
		tag := strings.Split(declared.Tag.Get("yaml"), ",")
		switch key, options := tag[0], tag[1:]; {
		case slices.Contains(options, "inline"):
			for _, inner := range fieldsOf(declared.Type) {
				inner.Index = slices.Concat(declared.Index, inner.Index)
				fields = append(fields, inner)
			}
		case key != "" && key != "-":
			fields = append(fields, field{declared, section, key, slices.Contains(options, "omitempty")})
		}
	}
	return fields
}

func keysOf(fields []field) []string {
	keys := make([]string, len(fields))
	for i, f := range fields {
		keys[i] = f.key
	}
	return keys
}

// element looks through pointers and lists to what they hold.
func element(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer || t.Kind() == reflect.Slice {
		t = t.Elem()
	}
	return t
}

// isTextual is true for a type that reads itself from one value.
func isTextual(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}
