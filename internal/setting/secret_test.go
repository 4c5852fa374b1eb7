package setting_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"

	"vootbridge/internal/setting"
)

func TestSecretsAreReadExactly(t *testing.T) {
	t.Setenv("PASSWORD", " from env ")
	t.Setenv("BLANK", "")
	name := filepath.Join(folderWith(t, map[string]string{
		"unix":    " a b \n",
		"twice":   "a\n\n",
		"windows": "\xff\xfea\x00\r\x00\n\x00",
		"latin":   "\xe9",
		"marked":  "\ufeff\xe9\ufffd\r\n",
		"cut":     "\xff\xfea\x00\n",
		"blank":   "\n",
	}), "c.yaml")
	for typed, want := range map[string]string{
		"007":             "007",
		"no":              "no",
		"$PASSWORD":       "$PASSWORD",
		`" a "`:           " a ",
		"|\n  a\n":        "a",
		"{env: PASSWORD}": " from env ",
		"{ENV: PASSWORD}": " from env ",
		"{file: unix}":    " a b ",
		"{file: twice}":   "a\n",
		"{file: windows}": "a",
		"{file: latin}":   "\xe9",
		"{file: marked}":  "\xe9\ufffd",
	} {
		var s sample
		if err := setting.Parse(name, []byte("password: "+typed), &s); err != nil || s.Password != setting.NewSecret(want) {
			t.Errorf("%s gives %q, %v; want %q", typed, s.Password.Reveal(), err, want)
		}
	}
	for typed, want := range map[string]string{
		`""`:                "the secret is empty",
		"":                  "has no value",
		"null":              "put it in quotes",
		"<hidden>":          "give the real one",
		"{env: BLANK}":      `"BLANK" is empty`,
		"{env: NOT_SET}":    `"NOT_SET" is not set`,
		"{file: blank}":     "blank is empty",
		"{file: cut}":       "save it as UTF-8",
		"{file: missing}":   "no such file",
		"{env: A, file: b}": "a secret is text",
	} {
		wantError(t, setting.Parse(name, []byte("password: "+typed), &sample{}), want)
	}
}

func TestMistypedSecretsStayOutOfMessages(t *testing.T) {
	for _, text := range []string{
		"password: *hunter2",
		"password: !hunter2",
		"password: !hunter2!x y",
		"password: &hunter2",
		"password: &hunter2 x",
		"password: {hunter2}",
		"password: {hunter2: x}",
		"password: [hunter2]",
		"password: @hunter2",
		"password: “hunter2”",
		"password: x: hunter2",
		`password: "hunter2`,
		"password:hunter2",
		"{password:hunter2}",
		"{pasword=hunter2}",
		"{password hunter2}",
		"{password: x,hunter2}",
		"pasword: hunter2",
		"password: hunter2\npassword: hunter2",
		"timeout: 1s\n  password:hunter2",
		"inner: hunter2",
		"inner: {secrets: {hunter2}}",
	} {
		if _, err := parse(text); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gives: %v", text, err)
		}
	}
}

func TestSecretsNeverPrint(t *testing.T) {
	s := mustParse(t, "password: hunter2\ninner: {secrets: [hunter2]}")
	unexported := struct{ secret setting.Secret }{s.Password}
	var out bytes.Buffer
	for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%d"} {
		fmt.Fprintf(&out, verb+verb+verb, s, s.Inner, unexported)
	}
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "all", s, "one", s.Password)
	slog.New(slog.NewTextHandler(&out, nil)).Info("", "all", s, "one", s.Password)
	printed, err := setting.Marshal(s)
	if err != nil || !strings.Contains(string(printed), "password: <hidden>") {
		t.Errorf("printed %s, %v", printed, err)
	}
	if out.Write(printed); strings.Contains(out.String(), "hunter2") {
		t.Errorf("the secret is in:\n%s", &out)
	}
}
