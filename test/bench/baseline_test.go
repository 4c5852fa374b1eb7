//go:build bench

package bench

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/testkit"
)

// baselineVariable turns the test binary into a baseline's server, so that a
// baseline has a process and a heap of its own, as the gateway does.
const baselineVariable = "VOOTBRIDGE_BENCH_BASELINE"

// baseline is a bare net/http server. It writes Body if it has one, and else searches the directory.
type baseline struct {
	Listen  string
	Body    string
	LDAPURL string
}

// start runs the baseline, and returns its URL.
func (base baseline) start(b *testing.B) string {
	b.Helper()
	base.Listen = testkit.FreeAddress(b)
	spec, err := json.Marshal(base)
	must(b, err)
	self, err := os.Executable()
	must(b, err)
	testkit.Start(b, testkit.Command{Path: self, Env: []string{baselineVariable + "=" + string(spec)}}).AwaitListening(base.Listen)
	return "http://" + base.Listen
}

func serveBaseline(spec string) error {
	var base baseline
	if err := json.Unmarshal([]byte(spec), &base); err != nil {
		return err
	}
	if body := []byte(base.Body); len(body) > 0 {
		return http.ListenAndServe(base.Listen, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { writeJSON(w, body) }))
	}

	pool := make(barePool, connections)
	for range connections {
		connection, err := ldap.DialURL(base.LDAPURL)
		if err != nil {
			return err
		}
		connection.SetTimeout(testkit.Patience)
		if err := connection.Bind(testkit.BindDN, testkit.BindPassword); err != nil {
			return err
		}
		pool <- connection
	}
	mux := http.NewServeMux()
	mux.Handle("/groups/{id}", pool.handler(bareGroups))
	mux.Handle("/people/{user}/{id}", pool.handler(bareMembers))
	return http.ListenAndServe(base.Listen, mux)
}

func writeJSON(w http.ResponseWriter, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	_, _ = w.Write(body)
}

type barePool chan *ldap.Conn

// bareEntry is a group or a member.
type bareEntry struct {
	ID          string   `json:"id"`
	Name        string   `json:"displayName"`
	Description string   `json:"description,omitempty"`
	GivenName   string   `json:"givenName,omitempty"`
	FamilyName  string   `json:"familyName,omitempty"`
	Emails      []string `json:"emails,omitempty"`
}

func (pool barePool) handler(list func(*ldap.Conn, string) ([]bareEntry, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		connection := <-pool
		entries, err := list(connection, r.PathValue("id"))
		pool <- connection
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		slices.SortFunc(entries, func(a, b bareEntry) int { return strings.Compare(a.ID, b.ID) })
		body, _ := json.Marshal(map[string][]bareEntry{"entry": entries}) // strings always marshal
		writeJSON(w, body)
	}
}

// search returns at least one entry, or an error.
func search(connection *ldap.Conn, base, filter string, attributes ...string) ([]*ldap.Entry, error) {
	found, err := connection.Search(&ldap.SearchRequest{BaseDN: base, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: attributes})
	if err != nil {
		return nil, err
	}
	if len(found.Entries) == 0 {
		return nil, fmt.Errorf("nothing fits %s", filter)
	}
	return found.Entries, nil
}

// bareGroups makes two searches: for the user, and for their groups.
func bareGroups(connection *ldap.Conn, user string) ([]bareEntry, error) {
	people, err := search(connection, testkit.People, "(uid="+ldap.EscapeFilter(user)+")", "uid")
	if err != nil {
		return nil, err
	}
	groups, err := search(connection, testkit.Groups, "(member="+ldap.EscapeFilter(people[0].DN)+")", "cn", "description")
	entries := make([]bareEntry, len(groups))
	for i, group := range groups {
		cn := group.GetAttributeValue("cn")
		entries[i] = bareEntry{ID: cn, Name: cn, Description: group.GetAttributeValue("description")}
	}
	return entries, err
}

// bareMembers reads the group, and then its members in batches of 100.
func bareMembers(connection *ldap.Conn, group string) ([]bareEntry, error) {
	groups, err := search(connection, testkit.Groups, "(cn="+ldap.EscapeFilter(group)+")", "member")
	if err != nil {
		return nil, err
	}
	var entries []bareEntry
	for batch := range slices.Chunk(groups[0].GetAttributeValues("member"), 100) {
		rdns := make([]string, len(batch))
		for i, dn := range batch {
			rdns[i], _, _ = strings.Cut(dn, ",")
		}
		people, err := search(connection, testkit.People, "(|("+strings.Join(rdns, ")(")+"))", "uid", "displayName", "givenName", "sn", "mail")
		if err != nil {
			return nil, err
		}
		for _, person := range people {
			entries = append(entries, bareEntry{
				ID: person.GetAttributeValue("uid"), Name: person.GetAttributeValue("displayName"), Emails: person.GetAttributeValues("mail"),
				GivenName: person.GetAttributeValue("givenName"), FamilyName: person.GetAttributeValue("sn"),
			})
		}
	}
	return entries, nil
}
