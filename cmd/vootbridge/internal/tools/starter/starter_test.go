package starter

import (
	"encoding/base64"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	"go.yaml.in/yaml/v4"
	"pgregory.net/rapid"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
	"vootbridge/ldapmap"
)

func campusOptions(t *testing.T, url string) Options {
	t.Helper()
	return Options{URLs: []string{url}, BindDN: testkit.BindDN, PasswordFile: testkit.WriteFile(t, t.TempDir(), "ldap secret #1", testkit.BindPassword+"\n")}
}

func domainOptions(t *testing.T, url string) Options {
	t.Helper()
	return Options{URLs: []string{url}, BindDN: testkit.DomainUser, PasswordFile: testkit.WriteFile(t, t.TempDir(), "secret", testkit.DomainPassword)}
}

// printed is what a run of init wrote.
type printed struct {
	config, report string
	file           *app.Config
}

func run(t *testing.T, options Options) printed {
	t.Helper()
	s, err := New(options)
	if err != nil {
		t.Fatal(err)
	}
	var out, report strings.Builder
	if err := s.Run(t.Context(), &out, &report); err != nil {
		t.Fatal(err)
	}
	t.Log(out.String(), report.String())
	all := out.String() + report.String()
	if strings.Contains(all, testkit.BindPassword) || strings.Contains(all, testkit.DomainPassword) {
		t.Error("the password is printed")
	}
	if strings.ContainsFunc(all, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
		t.Errorf("a control character is printed: %q", all)
	}
	file, err := app.LoadConfig(testkit.WriteFile(t, t.TempDir(), "config.yaml", out.String()))
	if err != nil {
		t.Fatal(err)
	}
	return printed{config: out.String(), report: report.String(), file: file}
}

// wantGroups checks each user's groups, sorted, under the printed config.
func (p printed) wantGroups(t *testing.T, want map[string][]string) {
	t.Helper()
	dir, err := ldapmap.OpenQuietly(p.file.Directories[0])
	if err != nil {
		t.Fatal(err)
	}
	defer dir.Close()
	for user, groups := range want {
		answer, err := dir.Profile(t.Context(), directory.UserRef{Text: user})
		var got []string
		for _, group := range answer.Groups {
			got = append(got, group.ID)
		}
		if err != nil || !slices.Equal(got, groups) {
			t.Errorf("%s: got %q and %v, want %q", user, got, err, groups)
		}
	}
}

func (p printed) wantText(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(p.config+p.report, text) {
			t.Errorf("%q is not printed", text)
		}
	}
}

var (
	campusGroups = map[string][]string{
		"anna":  {"employees", "hpc", "Library", "nl:uni:demo", "staff"},
		"carla": {"app-wiki", "ring-a", "ring-b", "techs", "untidy"},
		"loner": nil,
	}
	domainGroups = map[string][]string{
		"anna": {"everybody", "staff"},
		"bram": {"everybody", "staff"},
		"zoe":  {"app-git", "newsletter", "role-dev"},
		"gone": nil,
	}
)

func TestNamedItemsMakeAListOfDirectories(t *testing.T) {
	config := "organization: example.edu\ndirectories:\n"
	for _, options := range []Options{domainOptions(t, testkit.Domain(t, fakeldap.Options{}).URL()), campusOptions(t, testkit.Campus(t, fakeldap.Options{}).URL())} {
		options.Name = map[string]string{testkit.DomainUser: "staff", testkit.BindDN: "null"}[options.BindDN]
		s, err := New(options)
		if err != nil {
			t.Fatal(err)
		}
		var out strings.Builder
		if err := s.Run(t.Context(), &out, io.Discard); err != nil {
			t.Fatal(err)
		}
		config += out.String()
	}
	file, err := app.ParseConfig("config.yaml", []byte(config))
	if err != nil || len(file.Directories) != 2 || file.Directories[1].IDPrefix != "null:" {
		t.Fatalf("%v in\n%s", err, config)
	}
	printed{file: file}.wantGroups(t, map[string][]string{"anna": {"staff:Domain Users", "staff:everybody", "staff:staff"}})

	if _, err := New(Options{URLs: []string{"ldaps://ldap.example.edu"}, Name: "my staff"}); err == nil || !strings.HasPrefix(err.Error(), "--name: ") {
		t.Errorf("a name with a space gave %v", err)
	}
}

func TestCampus(t *testing.T) {
	p := run(t, campusOptions(t, testkit.Campus(t, fakeldap.Options{}).URL()))
	p.wantGroups(t, campusGroups)
	p.wantText(t, "organization: example.edu # a guess", `base: ["`+testkit.People+`"]`, "have the name: admins", `# id: "{path}"`, " is in ",
		"#- from_attribute: eduPersonAffiliation", "whose values can be groups too")
}

func TestDomainOverStartTLS(t *testing.T) {
	authority := testkit.NewAuthority(t)
	builtIn := testkit.Entry("CN=Domain Users,CN=Users,"+testkit.DomainBase,
		"changetype: modify", "replace: isCriticalSystemObject", "isCriticalSystemObject: TRUE")
	options := domainOptions(t, testkit.Domain(t, fakeldap.Options{LDIF: builtIn, TLS: authority.ServerTLS()}).URL())
	options.CAFile, options.Organization = authority.File, "uni.example"
	p := run(t, options)
	p.wantGroups(t, domainGroups)
	p.wantText(t, "organization: uni.example\n", "start_tls: true", "preset: active-directory")
}

func TestCommentedSectionsWork(t *testing.T) {
	p := run(t, campusOptions(t, testkit.Campus(t, fakeldap.Options{}).URL()))
	folder := t.TempDir()
	testkit.WriteFile(t, folder, "surfconext.secret", "a password of some length\n")
	testkit.WriteFile(t, folder, "admin.secret", "another password of some length\n")
	text := strings.NewReplacer("\n#clients", "\nclients", "\n#snapshot", "\nsnapshot", "\n#admin", "\nadmin",
		"\n#  ", "\n  ", "# id:", "id:", "    #- ", "    - ", "    #  ", "      ").Replace(p.config)
	file, err := app.LoadConfig(testkit.WriteFile(t, folder, "config.yaml", text))
	if err != nil || len(file.Clients) != 1 || file.Admin == nil || len(file.Mapping.Groups) <= len(p.file.Mapping.Groups) || file.Snapshot.File != "/var/lib/vootbridge/snapshot" {
		t.Errorf("got %v", err)
	}
}

func TestGroupsFromAnAttribute(t *testing.T) {
	ldif := testkit.Entry("o=u", "objectClass: organization") + testkit.Entry("uid=a,o=u", "objectClass: inetOrgPerson", "uid: a", "isMemberOf: chess")
	server := testkit.InProcess(t, fakeldap.Options{LDIF: ldif, AllowAnonymous: true})
	run(t, Options{URLs: []string{server.URL()}}).wantGroups(t, map[string][]string{"a": {"group:chess"}})
}

func TestDirectoryTextStaysText(t *testing.T) {
	encoded := func(attribute, value string) string {
		return attribute + ":: " + base64.StdEncoding.EncodeToString([]byte(value))
	}
	entry := func(dn string, lines ...string) string {
		return encoded("dn", dn) + "\n" + strings.Join(lines, "\n") + "\n\n"
	}
	const (
		unit  = "ou=x\\\"]\nlog: {level: debug} #\x1b[2J\u202e\\, {{.}},o=u"
		group = "\x1b]0;hello\a"
	)
	ldif := entry("o=u", "objectClass: organization") + entry(unit, "objectClass: organizationalUnit") +
		entry("uid=a,"+unit, "objectClass: inetOrgPerson", "uid: a") +
		entry("cn=plain,"+unit, "objectClass: groupOfNames", "cn: plain", encoded("member", "uid=a,"+unit)) +
		entry("ou=g,"+unit, "objectClass: groupOfNames", encoded("cn", group))
	server := testkit.InProcess(t, fakeldap.Options{
		LDIF: ldif, AllowAnonymous: true, RootDSE: map[string][]string{"objectClass": {"top"}, "vendorName": {"evil\n\x1b[2J"}},
	})
	p := run(t, Options{URLs: []string{server.URL()}})
	p.wantGroups(t, map[string][]string{"a": {"plain"}})
	if strings.Contains(p.config+p.report, "\nlog:") {
		t.Error("a DN started a line")
	}
}

func TestYAMLTextReadsBack(t *testing.T) {
	pieces := []string{"a", "null", "~", " ", "#", ": ", ",", "]", `"`, "'", `\`, "\n", "\x00", "\x7f", "\u0085", "\u2028", "\ufeff", "é", "😀", "/", "*"}
	for seed := range 300 {
		want := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 4).Example(seed), "")
		var got []string
		if err := yaml.Unmarshal([]byte(yamlList([]string{want})), &got); err != nil || !slices.Equal(got, []string{want}) {
			t.Errorf("%q reads back as %q, %v", want, got, err)
		}
	}
}

func TestGuessOrganization(t *testing.T) {
	for context, want := range map[string]string{
		"DC=AD, DC=Uni,DC=nl": "ad.uni.nl", "ou=x,dc=uni,dc=nl": "uni.nl", "o=Uni,c=NL": "example.edu", "dc=a b,dc=nl": "example.edu",
	} {
		if got := guessOrganization([]string{context}); got != want {
			t.Errorf("%s: got %s, want %s", context, got, want)
		}
	}
}

func TestStartTLSUnlessToldOtherwise(t *testing.T) {
	for _, insecure := range []bool{false, true} {
		s, err := New(Options{URLs: []string{"ldap://ldap.example.edu"}, InsecurePlaintext: insecure})
		if err != nil || s.ldap.StartTLS == insecure {
			t.Errorf("insecure %v: got %+v and %v", insecure, s, err)
		}
	}
}

func TestBadOptions(t *testing.T) {
	url, folder := []string{"ldaps://ldap.example.edu"}, t.TempDir()
	for want, options := range map[string]Options{
		"--url is needed":                   {},
		"--url: a URL must be ldaps://":     {URLs: []string{"ldap.example.edu"}},
		"--url: a URL must not hold":        {URLs: []string{"ldaps://me:hunter2@ldap.example.edu"}},
		"--bind-dn needs --password-file":   {URLs: url, BindDN: "cn=me"},
		"--password-file needs --bind-dn":   {URLs: url, PasswordFile: "secret"},
		"--password-file":                   {URLs: url, BindDN: "cn=me", PasswordFile: filepath.Join(folder, "missing")},
		"must be an ordinary file":          {URLs: url, BindDN: "cn=me", PasswordFile: folder},
		"--organization: must be a domain":  {URLs: url, Organization: "a: b"},
		"--ca-file":                         {URLs: url, CAFile: testkit.WriteFile(t, folder, "ca.pem", "no certificate")},
		`--base: "example.edu" is not a DN`: {URLs: url, Base: "example.edu"},
	} {
		if _, err := New(options); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
