package setting_test

import (
	"fmt"
	"net/netip"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/setting"
)

const tidy = `name: Zoë
enabled: true
rate: 0.5
timeout: 90s
memory: 256MiB
format: text
base:
  - ou=people,dc=example,dc=edu
claims:
  ext.Home: example.edu
groups: ["app-*", staff]
members: true
networks: [192.0.2.0/24]
emails: [mail, {attribute: proxyAddresses, prefix: "SMTP:"}]
inner:
  user: anna
`

func TestParseReadsEveryKind(t *testing.T) {
	want := &sample{
		Name: "Zoë", On: true, Count: 16, Rate: 0.5, Timeout: 90 * time.Second, Memory: 256 << 20, Format: "text",
		Base:     []string{"ou=people,dc=example,dc=edu"},
		Claims:   map[string]string{"ext.Home": "example.edu"},
		Groups:   setting.Patterns{"app-*", "staff"},
		Members:  setting.Selection{Patterns: setting.Patterns{"*"}},
		Networks: setting.Networks{{Prefix: netip.MustParsePrefix("192.0.2.0/24")}},
		Emails:   []attribute{{Name: "mail"}, {Name: "proxyAddresses", Prefix: "SMTP:"}},
		Inner:    &inner{User: "anna"},
	}
	if got := mustParse(t, tidy); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := mustParse(t, tidy)
	for name, text := range map[string]string{
		"as typed":         tidy,
		"lone CR":          strings.ReplaceAll(tidy, "\n", "\r"),
		"no last line end": strings.TrimSpace(tidy),
		"trailing spaces":  strings.ReplaceAll(tidy, "\n", " \t\n"),
		"tab after colon":  strings.ReplaceAll(tidy, ": ", ":\t"),
		"blank tab lines":  strings.ReplaceAll(tidy, "\n", "\n\t\n"),
		"all indented":     "  " + strings.ReplaceAll(tidy, "\n", "\n  "),
		"no-break spaces":  strings.NewReplacer("  ", "\u00a0\u00a0", "- ", "-\u00a0", "name: ", "name:\u00a0").Replace(tidy),
		"invisible marks":  strings.NewReplacer("rate", "\ufeffrate", "anna", "anna\u200b").Replace(tidy),
		"document marks":   "---\n" + tidy + "...\n---\n",
		"letter case":      strings.NewReplacer("name", "Name", "true", "YES", "text", "Text", "90s", "90S", "MiB", "mib").Replace(tidy),
		"quotes":           strings.NewReplacer("true", `"true"`, "0.5", "'0.5'", "anna", `" anna "`, "90s", "90 s").Replace(tidy),
	} {
		t.Run(name, func(t *testing.T) {
			for form, saved := range savedForms(t, text) {
				if got := mustParse(t, saved); !reflect.DeepEqual(got, want) {
					t.Errorf("%s: got  %+v\nwant %+v", form, got, want)
				}
			}
		})
	}
}

func TestNotationsThatMeanTheSame(t *testing.T) {
	for _, same := range [][2]string{
		{"name: 007", `name: "007"`},
		{"name: no", `name: "no"`},
		{"name: 1e3", `name: "1e3"`},
		{"name: 2024-01-02", `name: "2024-01-02"`},
		{"name: $HOME", `name: '$HOME'`},
		{"name: a\u200cb", `name: "a\u200cb"`},
		{"name: !!str 5", `name: "5"`},
		{"name: {path}", `name: "{path}"`},
		{"emails: {path}", `emails: [{attribute: "{path}"}]`},
		{"name: |\n  (a=b)\n", "name: (a=b)"},
		{"count: 010", "count: 10"},
		{"timeout: 0", "timeout: 0s"},
		{"base: ou=a,dc=b", `base: ["ou=a,dc=b"]`},
		{`base: ""`, "base: []"},
		{"clients: {user: a}", "clients: [{user: a}]"},
		{"members: no", "name: ''"},
		{"members: staff", "members: [staff]"},
		{"inner:\n#  user: anna", "name: ''"},
		{"Cert-File: ''", "cert_file: ''"},
		{"networks: ['::ffff:192.0.2.7', 10.1.2.3/8]", "networks: [192.0.2.7/32, 10.0.0.0/8]"},
		{"name: &n x\ninner: {user: *n}", "name: x\ninner: {user: x}"},
		{"inner: &i {user: a, base: b}\nclients: [{<<: *i, user: c}]", "inner: {user: a, base: b}\nclients: [{user: c, base: b}]"},
		{"inner: {<<: [{user: a}, {user: b, base: c}]}", "inner: {user: a, base: c}"},
		{"inner: {base: ou=a,dc=b, user: c}", `inner: {base: "ou=a,dc=b", user: c}`},
		{`inner: {base: cn=Doe\, Jo, dc=b}`, `inner: {base: 'cn=Doe\, Jo, dc=b'}`},
	} {
		if a, b := mustParse(t, same[0]), mustParse(t, same[1]); !reflect.DeepEqual(a, b) {
			t.Errorf("%q gives %+v\nbut %q gives %+v", same[0], a, same[1], b)
		}
	}
}

func TestCommasNeverSplitADN(t *testing.T) {
	for list, want := range map[string][]string{
		"[ou=a,dc=x,dc=y]":           {"ou=a,dc=x,dc=y"},
		"[OU=Zoë B, DC=x, DC=y]":     {"OU=Zoë B, DC=x, DC=y"},
		"[ou=a,dc=x, ou=b,dc=x]":     {"ou=a,dc=x", "ou=b,dc=x"},
		"[ou=a,o=x,\n  ou=b,o=x]":    {"ou=a,o=x", "ou=b,o=x"},
		`[ou=Law\, Tax,dc=x, plain]`: {`ou=Law\, Tax,dc=x`, "plain"},
		`["o=a", "o=b"]`:             {"o=a", "o=b"},
		"[o=a]":                      {"o=a"},
		"[a,b]":                      {"a", "b"},
	} {
		if got := mustParse(t, "base: "+list).Base; !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", list, got, want)
		}
	}
	for _, list := range []string{"[o=a, o=b]", "[ou=a, ou=b, dc=x]", "[ou=a,dc=x,ou=b,dc=x]", "[ou=a,dc=x, dc=y,dc=z]"} {
		_, err := parse("base: " + list)
		wantError(t, err, "c.yaml:1:8: base: within [ ], it is unclear which commas belong to a DN")
	}
}

type users []inner

func (*users) Validate(setting.Scope) {}

func TestReadTakesAListAndPathsFromTheFilesFolder(t *testing.T) {
	folder := folderWith(t, map[string]string{"list.yaml": "- user: a\n- user: b\n", "c.yaml": "file: certs/../ca.pem"})
	var list users
	if err := setting.Read(filepath.Join(folder, "list.yaml"), &list); err != nil || len(list) != 2 || list[1].User != "b" {
		t.Errorf("got %v, %v", list, err)
	}
	var s sample
	if err := setting.Read(filepath.Join(folder, "c.yaml"), &s); err != nil || string(s.File) != filepath.Join(folder, "ca.pem") {
		t.Errorf("got %q, %v", s.File, err)
	}
	wantError(t, setting.Read(filepath.Join(folder, "none.yaml"), &s), "none.yaml: no such file")
}

func TestLimits(t *testing.T) {
	full := "name: a\n#" + strings.Repeat("x", 1<<20-len("name: a\n#"))
	mustParse(t, full)
	_, err := parse(full + "x")
	wantError(t, err, "limit of 1 MiB")
	big := filepath.Join(folderWith(t, map[string]string{"big": full + "x"}), "big")
	wantError(t, setting.Read(big, &sample{}), "limit of 1 MiB")

	var bomb strings.Builder
	bomb.WriteString("a0: &a0 " + strings.Repeat("x", 500) + "\n")
	for i := range 30 {
		fmt.Fprintf(&bomb, "a%d: &a%d [%s]\n", i+1, i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 9))
	}
	_, err = parse(bomb.String())
	wantError(t, err, "once its aliases are written out")

	_, err = parse(strings.Repeat("{<<: ", 100) + "{}" + strings.Repeat("}", 100))
	wantError(t, err, "limit of 64 levels")

	_, err = parse("networks: [" + strings.Repeat("x,", 150) + "]")
	wantError(t, err, "\nc.yaml: and 50 more")
}

func TestMarshalReadsBack(t *testing.T) {
	for _, text := range []string{
		tidy,
		"name: 'null'\nmembers: ['true']\ntimeout: 1h\nmemory: 1500",
		`{name: "a\u00a0b", base: ["o=a", "o=b", "*", "{x}", "“y”", "a,b", "1\n2"], timeout: 1h0m30s}`,
	} {
		first := mustParse(t, text)
		printed, err := setting.Marshal(first)
		if err != nil {
			t.Fatal(err)
		}
		again, err := setting.Marshal(mustParse(t, string(printed)))
		if err != nil || string(again) != string(printed) || !slices.Equal(first.Base, mustParse(t, string(again)).Base) {
			t.Errorf("printed as\n%s\nand then as\n%s\nerror: %v", printed, again, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{tidy, "a: &a [*a]", "\xff\xfe\x00", "base: [a=b\\,c,\n d=e]", "? [a]\n: b", "<<: 1", "- - {a}", "\"\\e[2J\": 1"} {
		f.Add(seed)
	}
	placed := regexp.MustCompile(`^c\.yaml:([1-9]\d*:[1-9]\d*: \PC+| and \d+ more)$`)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := parse(text); err != nil {
			for line := range strings.SplitSeq(err.Error(), "\n") {
				if !placed.MatchString(line) {
					t.Errorf("a fault without a place, or with control characters: %q", line)
				}
			}
		}
	})
}
