package bridge

import (
	"net/http"
	"runtime"
	"strings"
	"testing"

	"vootbridge/internal/directory"
)

func TestPagingAndOrderOfGroups(t *testing.T) {
	s := newSite(t, usualConfig)
	const all = "Library nl:uni:demo staff"
	for query, want := range map[string]string{
		"":                                          all,
		"count=2":                                   "Library nl:uni:demo",
		"count=0":                                   "",
		"count=-1&startIndex=-1":                    all,
		"count=x&startIndex=1.5":                    all,
		"count=99999999999999999999":                all,
		"startIndex=1&count=9223372036854775807":    "nl:uni:demo staff",
		"startIndex=3":                              "",
		"startIndex=99999999999999999999":           "",
		"%zz&count=1":                               "Library",
		"sortBy=colour&sortOrder=sideways":          all,
		"sortBy=familyName":                         all,
		"sortOrder=descending":                      "staff nl:uni:demo Library",
		"sortOrder=DESCENDING&startIndex=1":         "nl:uni:demo Library",
		"sortBy=title":                              "nl:uni:demo staff Library",
		"sortBy=DISPLAYNAME&startIndex=1":           "staff Library",
		"sortBy=description":                        "Library staff nl:uni:demo",
		"sortBy=voot_membership_role":               "staff Library nl:uni:demo",
		"sortBy=title&sortOrder=descending&count=2": "Library staff",
	} {
		if list := s.get("/groups/anna?"+query, as("voot")).lists(strings.Fields(want)...); list.TotalResults != 3 {
			t.Errorf("%s: totalResults is %d", query, list.TotalResults)
		}
		bare := decode[[]struct{ ID string }](t, s.get("/user/anna/groups?"+query, as("voot")).Body.Bytes())
		if len(bare) != len(strings.Fields(want)) || len(bare) > 0 && !strings.HasPrefix(want, bare[0].ID) {
			t.Errorf("%s: the bare array is %v, want %s", query, bare, want)
		}
	}
	if list := s.get("/groups/anna?startIndex=9", as("voot")).lists(); list.StartIndex != 9 {
		t.Errorf("startIndex is %d, want it as asked", list.StartIndex)
	}
	s.get("/groups/anna", as("voot")).lists(strings.Fields(all)...) // no request reordered the shared list
}

func TestOrderOfMembers(t *testing.T) {
	s := newSite(t, usualConfig+basicClient("nameless", "members: true, person_fields: []"))
	const guest = "jan_k@guest.example"
	s.get("/people/anna/staff?sortBy=displayName", as("voot")).lists("bram", "anna", guest)
	s.get("/people/anna/staff?sortBy=familyName", as("voot")).lists(guest, "bram", "anna")
	s.get("/people/anna/staff?sortBy=name.familyName&startIndex=1&count=1", as("voot")).lists("bram")
	s.get("/people/anna/staff?sortBy=voot_membership_role&sortOrder=descending", as("voot")).lists(guest, "bram", "anna")
	s.get("/people/anna/staff?sortBy=familyName", as("nameless")).lists("anna", "bram", guest)
}

func TestAPageCostsItsOwnSizeInAnyOrder(t *testing.T) {
	s := newSite(t, usualConfig)
	anna := s.directory.lists["staff"][0]
	s.directory.lists["staff"] = append([]directory.Member{anna}, manyMembers(20_000)...)
	for _, order := range []string{"id", "displayName", "familyName", "voot_membership_role&sortOrder=descending"} {
		path := "/people/anna/staff?startIndex=5000&count=10&sortBy=" + order
		s.get(path, as("voot"))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		page := s.get(path, as("voot"))
		runtime.ReadMemStats(&after)
		if bytes := after.TotalAlloc - before.TotalAlloc; page.Code != http.StatusOK || bytes > 100_000 {
			t.Errorf("by %s: status %d, and %d bytes allocated", order, page.Code, bytes)
		}
	}
}
