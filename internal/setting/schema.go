package setting

import (
	"encoding"
	"reflect"
	"time"
)

// A Schema is the part of JSON Schema (draft 7, which editors know best) that
// it takes to describe a section.
type Schema struct {
	Dialect              string             `json:"$schema,omitempty"`
	Title                string             `json:"title,omitempty"`
	Description          string             `json:"description,omitempty"`
	Ref                  string             `json:"$ref,omitempty"`
	Type                 any                `json:"type,omitempty"`
	Enum                 []string           `json:"enum,omitempty"`
	Pattern              string             `json:"pattern,omitempty"`
	AnyOf                []*Schema          `json:"anyOf,omitempty"`
	Items                *Schema            `json:"items,omitempty"`
	Properties           map[string]*Schema `json:"properties,omitempty"`
	Required             []string           `json:"required,omitempty"`
	AdditionalProperties any                `json:"additionalProperties,omitempty"`
	Definitions          map[string]*Schema `json:"definitions,omitempty"`
}

// A Describer explains the key that a field of the struct owner is read from.
type Describer func(owner reflect.Type, field, key string) string

// SchemaOf describes how a section is written. It asks for the usual spelling
// of keys and words, though [Parse] takes them in any letter case.
func SchemaOf(section reflect.Type, title string, describe Describer) *Schema {
	b := schemaBuilder{describe, map[string]*Schema{}}
	schema := b.section(fieldsOf(section))
	schema.Dialect, schema.Title, schema.Definitions = "http://json-schema.org/draft-07/schema#", title, b.definitions
	return schema
}

type schemaBuilder struct {
	describe    Describer
	definitions map[string]*Schema
}

// define returns a reference, so that what is used often is spelled out once.
func (b schemaBuilder) define(name string, schema *Schema) *Schema {
	b.definitions[name] = schema
	return &Schema{Ref: "#/definitions/" + name}
}

func (b schemaBuilder) schema(t reflect.Type) *Schema {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	fields := fieldsOf(t)
	switch value := reflect.New(t).Interface().(type) {
	case *Secret:
		return b.define("secret", anyOf(b.text(),
			secretSource("env", "The environment variable that holds the secret."),
			secretSource("file", "The file that holds the secret.")))
	case *Selection:
		return b.schema(reflect.TypeFor[Patterns]()) // its single value covers true and false
	case *time.Duration:
		return b.define("duration", &Schema{Type: []string{"string", "integer"}, Pattern: `^(0|([0-9.]+(ns|us|ms|s|m|h))+)$`})
	case encoding.TextUnmarshaler:
		if len(fields) > 0 {
			return b.define(t.String(), anyOf(b.text(), b.section(fields)))
		}
		return b.text()
	case chooser:
		return &Schema{Enum: value.Choices()}
	}
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Struct:
		return b.define(t.String(), b.section(fields))
	case t.Kind() == reflect.Slice:
		item := b.schema(t.Elem())
		return anyOf(&Schema{Type: "array", Items: item}, item)
	case t.Kind() == reflect.Map:
		return &Schema{Type: "object", AdditionalProperties: b.schema(t.Elem())}
	case t.Kind() == reflect.Bool:
		return &Schema{Type: "boolean"}
	case zero.CanInt():
		return &Schema{Type: "integer"}
	case zero.CanFloat():
		return &Schema{Type: "number"}
	default:
		return b.text()
	}
}

func (b schemaBuilder) section(fields []field) *Schema {
	schema := &Schema{Type: []string{"object", "null"}, Properties: map[string]*Schema{}, AdditionalProperties: false}
	for _, f := range fields {
		property := b.schema(f.Type)
		property.Description = b.describe(f.owner, f.Name, f.key)
		schema.Properties[f.key] = property
	}
	return schema
}

// text allows numbers and booleans, since those are read as typed.
func (b schemaBuilder) text() *Schema {
	return b.define("text", &Schema{Type: []string{"string", "number", "boolean"}})
}

func anyOf(forms ...*Schema) *Schema { return &Schema{AnyOf: forms} }

func secretSource(key, description string) *Schema {
	return &Schema{
		Type:                 "object",
		Properties:           map[string]*Schema{key: {Type: "string", Description: description}},
		Required:             []string{key},
		AdditionalProperties: false,
	}
}
