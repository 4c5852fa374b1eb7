//go:build real

package console

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"vootbridge/internal/testkit"
)

const (
	adminPassword  = "the-admins-long-password"
	clientPassword = "surfconexts-long-password"
	markup         = `<img src=x onerror=alert(1)>`
)

// A site is a gateway on the campus.
type site struct {
	*testkit.Gateway
	slapd *testkit.Slapd
}

func startSlapd(t *testing.T) *testkit.Slapd {
	t.Helper()
	var students []string
	ldif := testkit.Person("cmendes", "displayName: Carla Mendes", "mail: carla.mendes@example.edu") +
		testkit.Person("cmendez", "displayName: Carla Mendez "+markup) +
		testkit.Group("app-lab", []string{"cmendes", "cmendez", "anna"}, "description: The laboratory "+markup) +
		testkit.Group("board", []string{"cmendes"})
	for i := range 130 {
		students = append(students, fmt.Sprintf("s%03d", i))
		ldif += testkit.Person(students[i])
	}
	return testkit.StartSlapd(t, testkit.SlapdOptions{LDIF: ldif + testkit.Group("students", students), Settings: testkit.Syncprov})
}

func configFor(slapd *testkit.Slapd, groupBase, more string) string {
	return fmt.Sprintf(`
organization: example.edu
server: {listen: $LISTEN}
admin: {listen: $ADMIN_LISTEN, password: %s}
ldap: {urls: %q, bind_dn: %q, bind_password: %q}
mapping:
  preset: openldap
  aliases: {old-wiki: app-wiki}
  people: {base: %q}
  groups: [{base: %q, exclude: [board, techs]}]
clients:
  - {name: surfconext, dialect: surfconext, basic: {username: surfconext, password: %s}, groups: [app-*, staff]}
%s`, adminPassword, slapd.URL, testkit.BindDN, testkit.BindPassword, testkit.People, groupBase, clientPassword, more)
}

// ask returns the status and the body that surfconext gets for a user's groups.
func (s site) ask(t *testing.T, user string) string {
	t.Helper()
	return call(t, s.URL+"/groups/"+user, clientPassword)
}

func call(t *testing.T, url, password string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.SetBasicAuth("surfconext", password)
	response, err := (&http.Client{Timeout: testkit.Patience}).Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return fmt.Sprint(response.StatusCode, " ", string(body))
}

func (s site) awaitSnapshot(t *testing.T) {
	t.Helper()
	testkit.Eventually(t, "a snapshot", func() bool { return strings.HasPrefix(call(t, s.URL+"/readyz", ""), "200") })
}

func (s site) remove(user, group string) {
	s.slapd.Modify(testkit.Entry(testkit.GroupDN(group), "changetype: modify", "delete: member", "member: "+testkit.PersonDN(user)))
}
