package demo

import (
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	fakeldap "vootbridge/internal/fake/ldap"
)

// The one membership that the tour takes away and gives back.
const editedGroup, editedMember = "project-tides", "carla"

// editor stands in for the campus's administrator, so that the tour needs no LDAP client.
type editor struct {
	directory *fakeldap.Server
	password  string
	url       string
	http      *http.Server
}

// startEditor listens on loopback, wherever the gateway does.
func startEditor(directory *fakeldap.Server, password string) (*editor, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	const path = "/" + editedGroup + "/" + editedMember
	e := &editor{directory: directory, password: password, url: "http://" + listener.Addr().String() + path}
	mux := http.NewServeMux()
	mux.Handle("DELETE "+path, e.setMembership(false, "The directory no longer has Carla in Project Tides."))
	mux.Handle("PUT "+path, e.setMembership(true, "The directory has Carla in Project Tides again."))
	e.http = &http.Server{Handler: mux, ReadTimeout: 10 * time.Second}
	go func() { _ = e.http.Serve(listener) }() // it ends with close
	return e, nil
}

func (e *editor) close() { _ = e.http.Close() }

func (e *editor) setMembership(listed bool, reply string) http.HandlerFunc {
	ldif := membersLDIF(listed)
	return func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); subtle.ConstantTimeCompare([]byte(password), []byte(e.password)) != 1 {
			w.Header().Set("WWW-Authenticate", `Basic realm="demo directory"`)
			http.Error(w, "Use the password that the demo printed.", http.StatusUnauthorized)
			return
		}
		if err := e.directory.Modify(ldif); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		fmt.Fprintln(w, reply)
	}
}

// membersLDIF replaces the whole list, so that either command can be repeated.
func membersLDIF(listed bool) string {
	lines := []string{"dn: " + dnOf(editedGroup), "changetype: modify", "replace: member"}
	for _, group := range groups {
		for name := range strings.FieldsSeq(group.members) {
			if group.id == editedGroup && (listed || name != editedMember) {
				lines = append(lines, "member: "+dnOf(name))
			}
		}
	}
	return strings.Join(lines, "\n")
}
