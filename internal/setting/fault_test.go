package setting_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vootbridge/internal/setting"
)

func TestAllFaultsComeAtOnceInOrder(t *testing.T) {
	_, err := parse(`clients:
  - base: x
  - user: [a]
count: many
tiemout: 5s
timeout: 30
name: a
Name: b
`)
	want := []string{
		`c.yaml:2:5: clients[0].user: is required`,
		`c.yaml:3:11: clients[1].user: expected one value, not a list`,
		`c.yaml:4:8: count: "many" is not a whole number`,
		`c.yaml:5:1: unknown key "tiemout"; the nearest known one is "timeout"`,
		`c.yaml:6:10: timeout: 30 needs a unit: 30s for seconds, 30m for minutes or 30h for hours`,
		`c.yaml:8:1: the key "Name" is repeated; it is on line 7 too`,
	}
	if err == nil {
		t.Fatal("no error")
	}
	if diff := cmp.Diff(want, strings.Split(err.Error(), "\n")); diff != "" {
		t.Error(diff)
	}
}

func TestFaultsNameTheirCause(t *testing.T) {
	for _, tt := range []struct{ text, place, cause string }{
		{"", "1:1", "the file is empty"},
		{"# nothing\n", "1:1", "the file is empty"},
		{"name: a\n---\ncount: 1", "2:1", "a second YAML document"},
		{"name: a\x1b", "1:8", "a control character here"},
		{"count: 1\nname: ë\u0096", "2:8", "a control character here"},
		{"inner:\n\tuser: a", "2:1", "indented with a tab"},
		{"```yaml\nname: a\n```", "1:1", "Markdown code block"},
		{"name: “a”", "1:7", "curly quotes"},
		{"“name”: a", "1:1", "curly quotes"},
		{"name: a\u00a0b", "1:7", "no-break space"},
		{"groups: [*]", "1:11", "starts with * needs quotes"},
		{"groups: *-admins", "1:9", "starts with * needs quotes"},
		{"name: {givenName} {sn}", "1:19", "{braces} needs quotes"},
		{"name: !(a=b)", "1:7", "starts with ! needs quotes"},
		{"name: &(a=b)(c=d)", "1:1", "starts with & needs quotes"},
		{"name: |(a=b)(c=d)", "1:8", "needs quotes"},
		{`name: "AD\svc"`, "1:10", "use 'single quotes'"},
		{"name: a\n  count: 1", "2:8", "check the indentation"},
		{"name: 'a\ncount: 1", "2:9", "from line 1"},
		{"name = a\ncount: 1", "2:6", `not "key = value"`},
		{"inner: {user:a}", "1:9", `the key "user" needs a colon and a space`},
		{"inner: &i {base: *i}", "1:18", "inside the anchor"},
		{"inner: {<<: a}", "1:13", "can only merge a section"},
		{"claims: {a: 1, a: 2}", "1:16", "repeated"},
		{"user: a", "1:1", `it belongs under "inner"`},
		{"inner:\n  timeout: 1s", "2:3", "indented too far"},
		{"group: a", "1:1", `the nearest known one is "groups"`},
		{"- name: a", "1:1", "not a list"},
		{"inner: anna", "1:8", `expected "key: value" pairs on the lines below, not one value; the keys are `},
		{"inner: name:anna", "1:8", "a space after each colon"},
		{"name: {a: b}", "1:1", "expected one value"},
		{"enabled: maybe", "1:10", "neither true nor false"},
		{"count: 0", "1:8", "must be 1 or more"},
		{"count: 99999999999999999999", "1:8", "out of range"},
		{"rate: NaN", "1:7", "not a number"},
		{"timeout: -1s", "1:10", "negative"},
		{"timeout: 1d", "1:10", "such as 90s"},
		{"memory: 1,5GiB", "1:9", "not a size"},
		{"format: xml", "1:9", `"xml" is not one of json, text`},
		{"networks: [10.0.0.0/33]", "1:12", "not an IP address"},
		{"emails: [mail, a b]", "1:16", "emails[1]: a name has no spaces"},
		{"cert_file: a.pem", "1:1", "key_file: is needed with cert_file"},

		// Taking the default for any of these would grant more than was meant.
		{"groups:\n# - staff", "1:1", "has no value"},
		{"networks:", "1:1", "has no value"},
		{"networks: ~", "1:1", "means no value"},
		{`networks: ""`, "1:11", "not an IP address"},
		{"networks:\n  -", "2:4", "has no value"},
		{"claims:", "1:1", "has no value"},
		{"clients:\n  -", "2:4", "has no value"},
		{`groups: ""`, "1:9", "cannot be empty"},
		{"groups: a, b", "1:9", "write several patterns as [a, b]"},
	} {
		t.Run(tt.text, func(t *testing.T) {
			_, err := parse(tt.text)
			wantError(t, err, "c.yaml:"+tt.place+": ")
			wantError(t, err, tt.cause)
			for form, saved := range savedForms(t, tt.text) {
				if _, got := parse(saved); fmt.Sprint(got) != fmt.Sprint(err) {
					t.Errorf("%s: got %v, want %v", form, got, err)
				}
			}
		})
	}
}

func TestSimilar(t *testing.T) {
	for typed, want := range map[string]string{"membre": "member", "MEMBERUDI": "memberUid", "owner": ""} {
		if got, ok := setting.Similar(typed, []string{"memberUid", "member"}); got != want || ok != (want != "") {
			t.Errorf("Similar(%q) = %q, %v; want %q", typed, got, ok, want)
		}
	}
}
