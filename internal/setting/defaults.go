package setting

import "reflect"

// Default sets field to value, unless the file gives that key.
func Default[T any](at Scope, field *T, value T) {
	if !at.Given() {
		*field = value
	}
}

// applyDefaults calls SetDefaults on every section that has it, parents first.
func applyDefaults(value reflect.Value, at Scope) {
	switch value = reflect.Indirect(value); value.Kind() {
	case reflect.Slice:
		for i := range value.Len() {
			applyDefaults(value.Index(i), at.Index(i))
		}
	case reflect.Struct:
		if section, ok := reflect.TypeAssert[interface{ SetDefaults(Scope) }](value.Addr()); ok {
			section.SetDefaults(at)
		}
		for _, f := range fieldsOf(value.Type()) {
			applyDefaults(value.FieldByIndex(f.Index), at.Key(f.key))
		}
	default:
	}
}
