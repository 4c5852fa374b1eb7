package app_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/setting"
)

const schemaFile = "deploy/config.schema.json"

var update = flag.Bool("update", false, "rewrite "+schemaFile)

func TestSchemaIsCurrent(t *testing.T) {
	comments := map[reflect.Type]map[string]string{}
	schema := setting.SchemaOf(reflect.TypeFor[app.Config](), "vootbridge config", func(owner reflect.Type, field, key string) string {
		if comments[owner] == nil {
			comments[owner] = fieldComments(t, owner)
		}
		rest, ok := strings.CutPrefix(comments[owner][field], field)
		if !ok {
			t.Errorf("%v.%s needs a doc comment that starts with its name", owner, field)
		}
		return key + rest
	})
	var want bytes.Buffer
	encoder := json.NewEncoder(&want)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	must(t, encoder.Encode(schema))

	if *update {
		must(t, os.WriteFile(filepath.Join(root, schemaFile), want.Bytes(), 0o644))
	}
	if projectFile(t, schemaFile) != want.String() {
		t.Errorf("%s is out of date; run make schema", schemaFile)
	}
}

// fieldComments reads the doc comments of a struct's fields from its source.
func fieldComments(t *testing.T, owner reflect.Type) map[string]string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(root, strings.TrimPrefix(owner.PkgPath(), "vootbridge/"), "*.go"))
	must(t, err)
	comments := map[string]string{}
	for _, path := range paths {
		source, err := os.ReadFile(path)
		must(t, err)
		if !bytes.Contains(source, []byte(owner.Name()+" struct")) {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.ParseComments|parser.SkipObjectResolution)
		must(t, err)
		for node := range ast.Preorder(file) {
			spec, ok := node.(*ast.TypeSpec)
			if !ok || spec.Name.Name != owner.Name() {
				continue
			}
			for inner := range ast.Preorder(spec) {
				if field, ok := inner.(*ast.Field); ok && len(field.Names) > 0 {
					comments[field.Names[0].Name] = strings.Join(strings.Fields(field.Doc.Text()), " ")
				}
			}
		}
	}
	return comments
}

func compileSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile(filepath.Join(root, schemaFile))
	must(t, err)
	return schema
}

func TestSchemaRefusesWhatTheReaderDoes(t *testing.T) {
	schema := compileSchema(t)
	for _, text := range []string{
		"mapping: {groups: [{nseted: true}]}",
		"log: {format: xml}",
		"cache: {ttl: 5 minutes}",
		"ldap: {pool_size: many}",
		"ldap: {bind_password: {vault: x}}",
		"clients: [{groups: null}]",
	} {
		if schema.Validate(untyped(t, text)) == nil {
			t.Errorf("the schema accepts %s", text)
		}
	}
}
