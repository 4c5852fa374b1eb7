//go:build bench

package bench

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

// baselineVariable turns the test binary into a baseline's server, so that a
// baseline has a process and a heap of its own, as the gateway does.
const baselineVariable = "VOOTBRIDGE_BENCH_BASELINE"

// baseline is a bare net/http server. It searches Server if it has one, and else writes Groups or Page.
type baseline struct {
	Listen       string
	Groups, Page reply
	Server       *server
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
	if base.Server == nil {
		return http.ListenAndServe(base.Listen, writer(base.Groups, base.Page))
	}
	pool := make(chan *ldap.Conn, connections)
	for range connections {
		connection, err := base.Server.dial()
		if err != nil {
			return err
		}
		pool <- connection
	}
	if base.Server.Preset == activeDirectory.preset {
		return http.ListenAndServe(base.Listen, searcher(pool, groupsByMemberOf))
	}
	return http.ListenAndServe(base.Listen, searcher(pool, groupsByMember))
}

// writer has no router, checks nothing, and writes headers and bodies that are ready.
func writer(groups, page reply) http.HandlerFunc {
	groups.Header.Del("Date") // net/http adds the right one
	page.Header.Del("Date")
	return func(w http.ResponseWriter, r *http.Request) {
		answer := groups
		if r.URL.RawQuery != "" {
			answer = page
		}
		maps.Copy(w.Header(), answer.Header)
		_, _ = w.Write(answer.Body)
	}
}

// dial sets no time limit, for which go-ldap would start a goroutine with each search. The baseline's callers have theirs.
func (s *server) dial() (*ldap.Conn, error) {
	roots, err := setting.LoadCertificates(setting.Path(s.CAFile))
	if err != nil {
		return nil, err
	}
	connection, err := ldap.DialURL(s.URL, ldap.DialWithTLSConfig(&tls.Config{RootCAs: setting.CertPool(roots)}))
	if err != nil {
		return nil, err
	}
	return connection, connection.Bind(s.BindDN, s.Password)
}

type bareGroup struct {
	ID          string `json:"id"`
	Title       string `json:"title"`
	Description string `json:"description,omitempty"`
}

func newBareGroup(from *ldap.Entry) bareGroup {
	cn := from.GetAttributeValue("cn")
	return bareGroup{ID: cn, Title: cn, Description: from.GetAttributeValue("description")}
}

func searcher(pool chan *ldap.Conn, groupsOf func(*ldap.Conn, string) ([]bareGroup, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		connection := <-pool
		groups, err := groupsOf(connection, strings.TrimPrefix(r.URL.Path, "/groups/"))
		pool <- connection
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		slices.SortFunc(groups, func(a, b bareGroup) int { return strings.Compare(a.ID, b.ID) })
		body, _ := json.Marshal(map[string][]bareGroup{"entry": groups}) // strings always marshal
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
		_, _ = w.Write(body)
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

// groupsByMember makes two searches: for the user, and for their groups.
func groupsByMember(connection *ldap.Conn, user string) ([]bareGroup, error) {
	people, err := search(connection, testkit.People, "(uid="+ldap.EscapeFilter(user)+")", "uid")
	if err != nil {
		return nil, err
	}
	entries, err := search(connection, testkit.Groups, "(member="+ldap.EscapeFilter(people[0].DN)+")", "cn", "description")
	groups := make([]bareGroup, len(entries))
	for i, entry := range entries {
		groups[i] = newBareGroup(entry)
	}
	return groups, err
}

// groupsByMemberOf reads the user's memberOf, and then that of each level of groups in one search.
func groupsByMemberOf(connection *ldap.Conn, user string) (groups []bareGroup, _ error) {
	level, err := search(connection, testkit.DomainPeople, "(sAMAccountName="+ldap.EscapeFilter(user)+")", "memberOf")
	for seen := map[string]bool{}; err == nil; {
		var terms []string
		for _, entry := range level {
			for _, dn := range entry.GetAttributeValues("memberOf") {
				if !seen[dn] {
					seen[dn], terms = true, append(terms, "(distinguishedName="+ldap.EscapeFilter(dn)+")")
				}
			}
		}
		if len(terms) == 0 {
			break
		}
		level, err = search(connection, testkit.DomainGroups, "(|"+strings.Join(terms, "")+")", "cn", "description", "memberOf")
		for _, entry := range level {
			groups = append(groups, newBareGroup(entry))
		}
	}
	return groups, err
}
