package diagnosis

import (
	"fmt"
	"maps"
	"slices"

	"vootbridge/internal/directory"
)

// shape tests a decoded reply against what a client can read. It is written
// from the client's side and not with the gateway's types, so it also catches
// another release of the gateway, or a proxy that rewrites replies.
type shape func(at string, value any) error

// fields names what an object must have.
type fields map[string]shape

var (
	groupsShape = envelope(exactly(fields{"id": text, "title": text, "description": text, "voot_membership_role": role}))
	voot2Shape  = listOf(object(fields{"id": text, "displayName": text, "membership": object(fields{"basic": role})}))

	membersShape = envelope(object(fields{
		"id": text, "displayName": text, "voot_membership_role": role,
		"emails": optional(listOf(object(fields{"value": text, "type": text}))),
	}))
	surfconextMembersShape = object(fields{"result": envelope(object(fields{
		"id": text, "name": object(fields{"formatted": text}), "emails": optional(listOf(text)),
	}))})
)

// absent stands for a field that an object lacks.
type absent struct{}

func as[T any](at string, value any, want string) (T, error) {
	typed, ok := value.(T)
	switch {
	case ok:
		return typed, nil
	case value == absent{}:
		return typed, fmt.Errorf("%s is missing", at)
	default:
		return typed, fmt.Errorf("%s is not %s", at, want)
	}
}

func text(at string, value any) error {
	_, err := as[string](at, value, "a string")
	return err
}

func number(at string, value any) error {
	_, err := as[float64](at, value, "a number")
	return err
}

func role(at string, value any) error {
	name, err := as[string](at, value, "a string")
	if err != nil {
		return err
	}
	if parsed := new(directory.Role); parsed.UnmarshalText([]byte(name)) != nil || parsed.String() != name {
		return fmt.Errorf("%s is not admin, manager or member", at)
	}
	return nil
}

func optional(inner shape) shape {
	return func(at string, value any) error {
		if value == (absent{}) {
			return nil
		}
		return inner(at, value)
	}
}

func listOf(item shape) shape {
	return func(at string, value any) error {
		list, err := as[[]any](at, value, "an array")
		for i := 0; err == nil && i < len(list); i++ {
			err = item(fmt.Sprintf("%s[%d]", at, i), list[i])
		}
		return err
	}
}

func object(want fields) shape { return objectWith(want, notNull) }

// exactly is an object with no other fields.
func exactly(want fields) shape {
	return objectWith(want, func(at string, _ any) error { return fmt.Errorf("%s is a field that older clients fail on", at) })
}

func objectWith(want fields, others shape) shape {
	return func(at string, value any) error {
		got, err := as[map[string]any](at, value, "an object")
		if err != nil {
			return err
		}
		for _, name := range slices.Sorted(maps.Keys(want)) {
			field, present := got[name]
			if !present {
				field = absent{}
			}
			if err := want[name](at+"."+name, field); err != nil {
				return err
			}
		}
		for _, name := range slices.Sorted(maps.Keys(got)) {
			if want[name] != nil {
				continue
			}
			if err := others(at+"."+name, got[name]); err != nil {
				return err
			}
		}
		return nil
	}
}

func notNull(at string, value any) error {
	switch value.(type) {
	case nil:
		return fmt.Errorf("%s is null", at)
	case []any:
		return listOf(notNull)(at, value)
	case map[string]any:
		return object(nil)(at, value)
	default:
		return nil
	}
}

func envelope(entry shape) shape {
	return object(fields{"startIndex": number, "totalResults": number, "itemsPerPage": number, "entry": listOf(entry)})
}
