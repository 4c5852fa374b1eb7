package app_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v4"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/setting"
)

const root = "../../../.."

const smallest = `organization: example.edu
ldap: {urls: ldaps://ldap.example.edu}
mapping:
  people: {base: "ou=people,dc=example,dc=edu"}
  groups:
    - base: ou=groups,dc=example,dc=edu
    - {from_attribute: eduPersonEntitlement, id_prefix: "course:"}
`

// everySection gives only what each section cannot do without.
const everySection = smallest + `admin: {listen: "127.0.0.1:9090"}
oauth: {issuer: "https://login.example.edu", client_id: vootbridge, client_secret: hunter2}
clients:
  - {name: wiki, groups: '*', oauth_client_id: wiki}
  - {name: mail, groups: '*', basic: {username: mail, password: hunter2}}
cache: {redis: {url: "redis://127.0.0.1"}}
snapshot: {}
`

func TestEmptySectionsTakeTheirDefaults(t *testing.T) {
	file := parse(t, smallest+"admin:\noauth:\nsnapshot:\n#  every: 5m\n")
	if file.Admin != nil || file.OAuth != nil || file.Snapshot.Use != "auto" || file.Cache.Redis != nil {
		t.Errorf("got %+v", file)
	}
}

func TestThePrintedConfigMeansTheSame(t *testing.T) {
	schema := compileSchema(t)
	for _, preset := range []string{"openldap", "posix", "active-directory", "389ds"} {
		first := printed(t, parse(t, strings.Replace(everySection, "mapping:", "mapping:\n  preset: "+preset, 1)))
		if strings.Contains(first, "hunter2") {
			t.Errorf("a secret is in:\n%s", first)
		}
		must(t, schema.Validate(untyped(t, first)))
		if diff := cmp.Diff(first, printed(t, parse(t, strings.ReplaceAll(first, "<hidden>", "hunter2")))); diff != "" {
			t.Errorf("%s changes when it is read again:\n%s", preset, diff)
		}
	}
}

func TestRulesOfTheWholeFile(t *testing.T) {
	withOrganization := func(name string) string { return strings.Replace(smallest, "example.edu", name, 1) }
	for text, want := range map[string]string{
		smallest + "version: 2":                        "c.yaml:8:10: version: 2 needs a later release",
		smallest + "version: 0":                        "c.yaml:8:10: version: 0 is no version",
		smallest + "admin: {listen: '127.0.0.1:8080'}": "c.yaml:8:17: admin.listen: is the address of server.listen",
		withOrganization(`""`):                         "c.yaml:1:15: organization: is required",
		withOrganization("Example University"):         "c.yaml:1:15: organization: must be a domain name",
		withOrganization("example.edu:staff"):          "c.yaml:1:15: organization: must be a domain name",
	} {
		_, err := app.ParseConfig("c.yaml", []byte(text))
		if err == nil || !strings.HasPrefix(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got: %v\nwant only: %s", err, want)
		}
	}
}

// Validate runs on whatever could be read, so no section may count on a complete one.
func FuzzParse(f *testing.F) {
	f.Add(everySection)
	f.Add("{admin: 1, oauth: [], mapping: {preset: x, people: 1, groups: [1, {}]}, clients: [1, {basic: 1}], cache: {redis: 1}}")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ToLower(text), "file") {
			t.Skip("the fuzzer is not to choose files to read")
		}
		if file, err := app.ParseConfig("c.yaml", []byte(text)); err == nil {
			printed(t, file)
		} else if !strings.HasPrefix(err.Error(), "c.yaml:") {
			t.Errorf("a fault without a place: %v", err)
		}
	})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parse(t *testing.T, text string) *app.Config {
	t.Helper()
	file, err := app.ParseConfig("c.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return file
}

func printed(t *testing.T, file *app.Config) string {
	t.Helper()
	text, err := setting.Marshal(file)
	must(t, err)
	return string(text)
}

// untyped reads YAML as an editor would.
func untyped(t *testing.T, text string) (value any) {
	t.Helper()
	must(t, yaml.Unmarshal([]byte(text), &value))
	return value
}

func projectFile(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, name))
	must(t, err)
	return string(text)
}
