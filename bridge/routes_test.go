package bridge

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"vootbridge/internal/directory"
)

func TestEachRouteHasItsShape(t *testing.T) {
	s := newSite(t, usualConfig)
	const (
		envelope = `{"startIndex": 0, "totalResults": 1, "itemsPerPage": 1, "entry": [
			{"id": "staff", "title": "Staff", "description": "All employees", "voot_membership_role": "member"}]}`
		voot2 = `{"id": "staff", "displayName": "Staff", "description": "All employees", "membership": {"basic": "member"}}`
	)
	for _, authorization := range []string{as("voot"), as("surf")} {
		s.get("/groups/bram", authorization).is(envelope)
		s.get("/groups/bram/STAFF", authorization).is(envelope)
		s.get("/user/bram/groups", authorization).is("[" + voot2 + "]")
		s.get("/user/bram/groups/staff", authorization).is(voot2)
	}
	bram := s.bearer(claims{"client_id": "sync", "username": "bram"})
	s.get("/me/groups", bram).is("[" + voot2 + "]")
	s.get("/me/groups/staff", bram).is(voot2)

	s.get("/groups/a_b", as("voot")).is(`{"startIndex": 0, "totalResults": 0, "itemsPerPage": 0, "entry": []}`)
	s.get("/user/a_b/groups", as("voot")).is(`[]`)
}

func TestMembersFollowTheDialect(t *testing.T) {
	s := newSite(t, usualConfig)
	s.get("/people/%40me/urn:collab:group:example.edu:library", s.bearer(nil)).is(`{"startIndex": 0, "totalResults": 1, "itemsPerPage": 1, "entry": [
		{"id": "urn:collab:person:example.edu:anna", "displayName": "Anna de Vries", "voot_membership_role": "member",
		 "name": {"formatted": "Anna de Vries", "familyName": "de Vries", "givenName": "Anna"},
		 "emails": [{"value": "anna@example.edu", "type": "email"}], "nickname": "An", "tags": ["member", "staff"],
		 "accounts": [{"username": "anna", "userId": "anna"}], "organizations": [{"name": "example.edu"}]}]}`)
	s.get("/people/@me/staff?startIndex=2", s.bearer(nil)).lists("urn:collab:person:example.edu:jan_k_guest.example")
	s.get("/people/bram/staff", as("surf")).is(`{"result": {"startIndex": 0, "totalResults": 3, "itemsPerPage": 3, "entry": [
		{"id": "anna", "displayName": "Anna de Vries", "voot_membership_role": "admin",
		 "name": {"formatted": "Anna de Vries", "familyName": "de Vries", "givenName": "Anna"}, "emails": ["anna@example.edu"]},
		{"id": "bram", "displayName": "Abraham Bakker", "voot_membership_role": "member", "name": {"formatted": "Abraham Bakker", "familyName": "Bakker"}},
		{"id": "jan_k@guest.example", "displayName": "jan_k@guest.example", "voot_membership_role": "member", "name": {"formatted": "jan_k@guest.example"}}]}}`)
}

func TestSegmentsAreDecodedOnce(t *testing.T) {
	s := newSite(t, usualConfig)
	for segment, id := range map[string]string{
		"R&D%20(lab)": "R&D (lab)", "R%2FD": "R/D", "r%2fd/": "R/D", "C++%20100%25": "C++ 100%", "a%252Fb": "a%2Fb", "a%2Fb|c": "a/b|c",
	} {
		for _, start := range []string{"/groups/zo%C3%AB/", "/groups/ZOË/", "/%67roups/zoe%CC%88/"} {
			s.get(start+segment, as("voot")).lists(id)
		}
	}
	for _, segment := range []string{"R%252FD", "a%2Fb", "R&D+(lab)", "urn:collab:group:other.edu:R%2FD"} {
		s.get("/groups/zo%C3%AB/"+segment, as("voot")).fails(404, "not_a_member")
	}
}

func TestEverySlashFromSURFconextBelongsToTheLastID(t *testing.T) {
	s := newSite(t, usualConfig)
	ids := []string{"/", "/x", "chess/", "HR/IT", "HR/IT//"}
	for _, id := range ids {
		s.directory.people[4].Groups = append(s.directory.people[4].Groups, directory.Membership{Group: &directory.Group{ID: id}})
	}
	s.directory.people[4].Person.ID = "jan"
	for _, id := range ids {
		s.directory.lists[id] = []directory.Member{{Person: &directory.Person{ID: "jan"}}}
		s.get("/groups/jan/"+id, as("surf")).lists(id)
		s.get("/groups/jan/"+url.PathEscape(id)+"/", as("voot")).lists(id)
		if got := decode[struct{ ID string }](t, s.get("/user/jan/groups/"+id, as("surf")).Body.Bytes()).ID; got != id {
			t.Errorf("in VOOT 2, %q is %q", id, got)
		}
		if list := decode[struct{ Result envelope }](t, s.get("/people/jan/"+id, as("surf")).Body.Bytes()); list.Result.TotalResults != 1 {
			t.Errorf("%q has the members %+v", id, list)
		}
	}
	s.get("/groups/anna/staff/", as("surf")).fails(404, "not_a_member")
	// These are its calls about a group with an empty id. A list would pass for a "yes".
	s.get("/groups/anna/", as("surf")).fails(404, "invalid_user")
	s.get("/user/anna/groups/", as("surf")).fails(404, "not_found")
	s.get("/groups/bram/", as("voot")).lists("staff")
	s.get("/user/a@b/groups/", as("voot")).is("[]")
	s.get("/healthz/", "").is(`{"status": "ok"}`)
}

func TestUserIDs(t *testing.T) {
	s := newSite(t, usualConfig)
	for _, user := range []string{"BRAM", "bram/", "urn:collab:person:Example.edu:bram", "urn:collab:person:example.edu:jan_k_guest.example"} {
		s.get("/groups/"+user, as("voot")).lists("staff")
	}
	s.get("/groups/jan_k_guest.example", as("surf")).lists("staff")
	s.get("/groups/a_b", as("surf")).fails(404, "invalid_user")
	for _, user := range []string{"nobody", "jan_k_guest.example", strings.Repeat("x", directory.MaxIDBytes)} {
		s.get("/groups/"+user, as("voot")).fails(404, "invalid_user")
	}
}

func TestSomeIDsNeedNoSearch(t *testing.T) {
	s := newSite(t, usualConfig)
	s.directory.before = func(id string) error { t.Errorf("looked up %q", id); return nil }
	for _, id := range []string{"a%00b", "a%0Ab", "a%7F", "a%C2%85", "a%FFb", strings.Repeat("x", directory.MaxIDBytes+1)} {
		for _, path := range []string{"/groups/" + id, "/groups/anna/" + id, "/people/anna/" + id, "/user/" + id + "/groups"} {
			s.get(path, as("voot")).fails(400, "invalid_request")
		}
	}
	for _, path := range []string{"/groups/@me", "/groups/@ME", "/me/groups", "/groups/urn:collab:person:other.edu:bram"} {
		s.get(path, as("voot")).fails(404, "invalid_user")
	}
}

func TestOtherPathsAndMethods(t *testing.T) {
	s := newSite(t, usualConfig)
	for _, path := range []string{
		"/", "/people", "/groups/", "/groups//staff", "//groups/anna",
		"/groups%2Fanna", "/people/anna", "/user/anna", "/user//groups", "/x/../groups/anna",
	} {
		s.get(path, as("voot")).fails(404, "not_found")
		s.do(newRequest(http.MethodPost, path, as("voot"))).fails(404, "not_found")
	}
	// These are routes for SURFconext, so they are known to be none only once the client is.
	for _, path := range []string{"/groups/anna//", "/groups/anna/staff/more", "/me/groups/staff/more"} {
		s.get(path, as("voot")).fails(404, "not_found")
		s.get(path, "").fails(401, "invalid_client")
		s.do(newRequest(http.MethodPost, path, as("voot"))).fails(405, "method_not_allowed")
	}
	for _, method := range []string{http.MethodPost, http.MethodDelete, http.MethodOptions, "BREW"} {
		for _, path := range []string{"/groups/anna", "/healthz"} {
			s.do(newRequest(method, path, as("voot"))).fails(405, "method_not_allowed").hasHeader("Allow", "GET, HEAD")
		}
	}
}

func TestHeadHasTheHeadersAndNoBody(t *testing.T) {
	s := newSite(t, usualConfig)
	for _, path := range []string{"/groups/anna", "/people/anna/staff", "/groups/nobody", "/healthz"} {
		get, head := s.get(path, as("voot")), s.do(newRequest(http.MethodHead, path, as("voot")))
		head.hasHeader("Content-Length", strconv.Itoa(get.Body.Len()))
		if head.Code != get.Code || head.Body.Len() > 0 {
			t.Errorf("HEAD %s: got %d %q, want %d and no body", path, head.Code, head.Body, get.Code)
		}
	}
}

func TestProbesAreOutsideTheBasePath(t *testing.T) {
	s := newSite(t, "server: {base_path: social/rest/}\n"+usualConfig)
	s.get("/readyz", "").is(`{"status": "ok"}`)
	s.ready = false
	s.get("/readyz", "").fails(503, "temporarily_unavailable")
	s.get("/healthz", "").is(`{"status": "ok"}`)
	if s.audit.Len() > 0 {
		t.Errorf("probes were audited: %s", &s.audit)
	}

	s.get("/social/rest/groups/bram", as("voot")).lists("staff")
	for _, path := range []string{"/groups/bram", "/social/restgroups/bram", "/social/rest/healthz"} {
		s.get(path, as("voot")).fails(404, "not_found")
	}
}

func TestDirectoryFailuresAreNeverAnswers(t *testing.T) {
	s := newSite(t, usualConfig)
	s.directory.failOn(errDirectoryDown, "anna", "staff")
	for _, path := range []string{"/groups/anna", "/groups/anna/staff", "/user/anna/groups", "/people/bram/staff"} {
		if body := s.get(path, as("voot")).fails(503, "temporarily_unavailable").Body.String(); strings.Contains(body, "dc1") {
			t.Errorf("the cause leaked: %s", body)
		}
	}
	s.directory.failOn(directory.ErrNotMember, "staff")
	s.get("/people/bram/staff", as("voot")).fails(403, "not_a_member").equals(s.get("/people/bram/nothing", as("voot")))
}

func TestStaleAnswersAreMarkedWithTheOldestAge(t *testing.T) {
	inBubble(t, "clients:\n"+basicClient("voot", "members: true"), func(s *site) {
		s.get("/people/bram/staff", as("voot")).hasHeader("X-Vootbridge-Stale").hasHeader("Age")
		s.directory.membersAge = 90 * time.Second
		s.get("/people/bram/staff", as("voot")).hasHeader("X-Vootbridge-Stale", "true").hasHeader("Age", "90")
		s.directory.profilesAge = 5 * time.Minute
		s.get("/people/bram/staff", as("voot")).hasHeader("Age", "300")
		s.get("/groups/bram/library", as("voot")).fails(404, "not_a_member").hasHeader("X-Vootbridge-Stale", "true")
		s.directory.failOn(errDirectoryDown, "staff")
		s.get("/people/bram/staff", as("voot")).fails(503, "temporarily_unavailable").hasHeader("X-Vootbridge-Stale")
	})
}

// The model is the rule itself: split the path as sent, and decode each segment once.
func FuzzPathsAreSplitAndThenDecoded(f *testing.F) {
	for _, seed := range []string{"j%C3%B6%20e+x", "nl:uni:a%20b/", "R%2FD", "a%252Fb", "a%2fb|ë/%25", "R&D%20(lab)//", "%40me/%00", "%252F%2F25/%FF"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sent string) {
		target, err := url.ParseRequestURI("/groups/" + sent)
		if err != nil || strings.Contains(sent, "?") {
			return // net/http refuses it, or it is more than a path
		}
		want := strings.Split("/groups/"+sent, "/")
		got := strings.Split(canonicalPath(target), "/")
		if len(got) != len(want) {
			t.Fatalf("got the segments %q, want %q", got, want)
		}
		for i := range want {
			decoded, _ := url.PathUnescape(want[i])
			id, err := parseID(got[i])
			if wellFormed := directory.CheckID(decoded) == nil; wellFormed != (err == nil) || wellFormed && id != decoded {
				t.Errorf("segment %q is %q, %v; want %q", want[i], id, err, decoded)
			}
		}
	})
}

func FuzzAnyTargetGetsJSONAndNoFailure(f *testing.F) {
	for _, seed := range []string{"groups/anna?count=1&sortBy=title", "people/anna/staff?startIndex=99999999999999999999&sortOrder=descending", "user/%2F/groups/%25", "me/groups?%zz;", "groups/:user/*"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sent string) {
		request := newRequest(http.MethodGet, "/", as("voot"))
		var err error
		if request.URL, err = url.ParseRequestURI("/" + sent); err != nil {
			return
		}
		r := newSite(t, "clients:\n"+basicClient("voot", "members: true")).do(request)
		if r.Code != http.StatusOK && r.Code/100 != 4 {
			t.Errorf("got %d %s", r.Code, r.Body)
		}
	})
}
