package app

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

const listing = `organization: example.edu
server: {listen: '127.0.0.1:0'}
admin: {listen: '127.0.0.1:0'}
clients: [{name: wiki, basic: {username: wiki, password: client-password}, groups: "*", search: true}]
directories:
`

// item is one line. Every campus has the same people, and more holds keys of the mapping.
func item(name, prefix, url, more string) string {
	return fmt.Sprintf("- {name: %q, id_prefix: %q, ldap: {urls: %q, bind_dn: %q, bind_password: %q}, mapping: {people: {base: %q, match_on: mail}, groups: {base: %q}, %s}}\n",
		name, prefix, url, testkit.BindDN, testkit.BindPassword, testkit.People, testkit.Groups, more)
}

func TestFaultsAmongDirectoriesHaveTheirPosition(t *testing.T) {
	const url = "ldap://127.0.0.1:1"
	staff := listing + item("staff", "", url, "")
	students := func(more string) string { return staff + item("students", "s:", url, more) }
	excluding := func(base string) string {
		return strings.Replace(staff, "match_on: mail", fmt.Sprintf("exclude_base: %q", base), 1)
	}
	for want, text := range map[string]string{
		"7:1: ldap: cannot stand beside directories":                                        staff + "ldap: {urls: '" + url + "'}",
		"7:10: directories[1].name: an earlier directory has":                               listing + item("élèves", "", url, "") + item("ÉLÈVES", "s:", url, ""),
		"7:10: directories[1].name: a directory needs a name":                               staff + item("../x", "s:", url, ""),
		`7:33: directories[1].id_prefix: is required, such as "stud`:                        staff + item("students", "", url, ""),
		`8:31: directories[2].id_prefix: "S:g:" overlaps "s:"`:                              students("") + item("guests", "S:g:", url, ""),
		`directories[2].id_prefix: "s" overlaps "s:"`:                                       students("") + item("guests", "s", url, ""),
		"5:14: directories: has 0 items":                                                    strings.TrimSpace(listing) + " []",
		"4:97: clients[0].search: needs the snapshot":                                       staff + "snapshot: {use: off}",
		"aliases.a: is an alias of itself":                                                  students("aliases: {a: A}"),
		`aliases.a: "b" is an alias too; give the group's current`:                          students("aliases: {a: b, B: c}"),
		`aliases.a: is the same id as the alias "A"`:                                        students("aliases: {A: b, a: c}"),
		`it belongs under "mapping.people"`:                                                 strings.Replace(staff, "{name: \"staff\",", "{match_on: mail, name: staff,", 1),
		"curly quotes are not quotes":                                                       students("aliases: {“a”: b}"),
		"has a no-break space":                                                              students("aliases: {a\u00a0b: c}"),
		"a value that ends in a colon needs quotes":                                         staff + "- name: students\n  id_prefix: student:\n",
		"aliases.a: needs two ids":                                                          students("aliases: {a: ''}"),
		`include[0]: starts with the directory's id_prefix`:                                 staff + strings.Replace(item("students", "s:", url, ""), "groups: {", "groups: {include: 's:*', ", 1),
		`aliases.a: starts with the directory's id_prefix, which is added to it: write "b"`: students("aliases: {a: 's:b'}"),
		`aliases.s:a: starts with "s:", which is kept for another`:                          listing + item("staff", "", url, "aliases: {'s:a': b}") + item("students", "s:", url, ""),
		`exclude_base[0]: "ou=former" lies under no base`:                                   excluding("ou=former"),
		`exclude_base[0]: "" holds a whole base`:                                            excluding(""),
	} {
		if _, err := ParseConfig("config.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v\nwant only %s", err, want)
		}
	}
}

func TestOnlyTheFormInUseIsPrinted(t *testing.T) {
	for text, lacks := range map[string]string{campus("ldap://127.0.0.1:1"): "\ndirectories:", listing + item("staff", "", "ldap://127.0.0.1:1", ""): "\nldap:"} {
		if printed, err := setting.Marshal(parse(t, text)); err != nil || strings.Contains(string(printed), lacks) || !strings.Contains(string(printed), "urls:") {
			t.Errorf("got %v:\n%s", err, printed)
		}
	}
}

func TestAMappingGoesByIDsWithoutTheDirectorysPrefix(t *testing.T) {
	url := testkit.Campus(t, fakeldap.Options{}).URL()
	for _, prefix := range []string{"", "S:"} {
		text := item("students", "s:", url, "aliases: {old: staff}")
		g := start(t, listing+strings.Replace(text, "groups: {", fmt.Sprintf("groups: {include: [st*, Lib*], exclude: '%slibrary', ", prefix), 1))
		g.await("/groups", http.StatusOK)
		g.expect("/groups?count=0", http.StatusOK, `"totalResults":2`)
		g.expect("/groups/anna", http.StatusOK, `"totalResults":2`)
		g.expect("/groups/anna/s:old", http.StatusOK, `"id":"s:old","title":"staff"`)
	}
}

func TestAReloadAddsAndRemovesDirectories(t *testing.T) {
	one, other := testkit.Campus(t, fakeldap.Options{}), testkit.Campus(t, fakeldap.Options{})
	staff := listing + item("staff", "", one.URL(), "")
	g := start(t, campus(one.URL())+"admin: {listen: '127.0.0.1:0'}")
	metrics := g.AdminURL() + "/metrics"
	g.await("/readyz", http.StatusOK)
	g.expect(metrics, http.StatusOK, fmt.Sprintf("vootbridge_ldap_server_up{server=%q} 1", one.URL()))

	for _, broken := range []string{item("students", "s:", "ldap://127.0.0.1:1", ""), strings.Replace(item("students", "s:", one.URL(), ""), "ou=people", "ou=typo", 1)} {
		g.reload(staff + broken)
		if cause := g.status(t.Context()).ReloadError; !strings.HasPrefix(cause, "directory students: it is new and doesn't answer") {
			t.Errorf("got %q for adding %s", cause, broken)
		}
	}

	g.reload(staff + item("students", "s:", other.URL(), ""))
	g.expect("/groups/anna/s:staff", http.StatusOK, "admin")
	g.expect("/groups/anna/staff", http.StatusOK, "admin")
	g.expect("/groups/bram", http.StatusNotFound, "invalid_user") // he has no mail
	g.expect(metrics, http.StatusOK, fmt.Sprintf(`vootbridge_ldap_server_up{directory="students",server=%q} 1`, other.URL()))
	g.expect(metrics, http.StatusOK, `vootbridge_withheld_ids_total{directory="students",kind="person"}`)

	g.reload(staff)
	g.expect("/groups/bram", http.StatusOK, "staff")
	if _, text := g.get(metrics); strings.Contains(text, "students") || strings.Contains(text, "server_up{server") {
		t.Errorf("series have outlived their directory:\n%s", text)
	}
	if g.stop(); !strings.Contains(g.logged(), `"directory":"students","kind":"person","id":"bram"`) {
		t.Errorf("the log doesn't name the directory:\n%s", g.logged())
	}
}
