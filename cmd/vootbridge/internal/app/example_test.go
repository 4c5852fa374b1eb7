package app_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"vootbridge/cmd/vootbridge/internal/app"
)

var (
	// turnedOff matches the # before a setting. One before prose has a space after it.
	turnedOff  = regexp.MustCompile(`(?m)^( *)#([a-z-]|  )`)
	secretFile = regexp.MustCompile(`\{file: [^}]+\}`)
	pemFile    = regexp.MustCompile(`(?m)^.*\.pem.*$`)
)

func TestTheExampleLoadsAsItIs(t *testing.T) {
	_, err := app.LoadConfig(filepath.Join(root, "config.example.yaml"))
	must(t, err)
}

func TestShippedConfigsAreValidWithEverySettingOn(t *testing.T) {
	schema := compileSchema(t)
	for _, name := range []string{"config.example.yaml", "deploy/compose/config/config.yaml", "deploy/kubernetes/config.yaml"} {
		t.Run(name, func(t *testing.T) {
			shipped := projectFile(t, name)
			for _, text := range []string{shipped, turnedOff.ReplaceAllString(shipped, "$1$2")} {
				must(t, schema.Validate(untyped(t, text)))
				parse(t, withoutFiles(text))
			}
		})
	}
}

func TestTheReferenceStartsWithAValidConfig(t *testing.T) {
	_, rest, _ := strings.Cut(projectFile(t, referenceFile), "```yaml\n")
	text, _, _ := strings.Cut(rest, "```")
	t.Setenv("LDAP_PASSWORD", "secret")
	parse(t, withoutFiles(text))
}

// withoutFiles does away with the files that an operator would supply.
func withoutFiles(text string) string {
	return pemFile.ReplaceAllString(secretFile.ReplaceAllString(text, "secret"), "")
}
