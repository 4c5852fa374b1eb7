package conformance

import (
	"slices"
	"strings"
	"testing"

	"vootbridge/internal/directory"
	fakeldap "vootbridge/internal/fake/ldap"
)

var crowdIDs, manyIDs = numbered("s", 2000), numbered("many", 600)

// crowd is past the size limit in both directions, and has a small corner for anna.
func crowd() scenario {
	entries := []string{
		person("anna", "gidNumber: 7", "employeeType: staff", "memberOf: cn=small,$groups"), person("busy"), person("social"), person("single"),
		group("small", lists("anna"), "gidNumber: 7", "memberUid: anna", "memberOf: cn=outer,$groups"), group("outer", holds("small")),
		group("crowd", lists(crowdIDs...)),
	}
	for _, uid := range crowdIDs {
		entries = append(entries, person(uid))
	}
	for i, cn := range manyIDs {
		members := []string{"busy", "social", "single"}
		switch {
		case i >= 40:
			members = members[:1]
		case i >= 1:
			members = members[:2]
		}
		entries = append(entries, group(cn, lists(members...)))
	}
	return scenario{name: "a crowd", entries: entries}
}

// checkCrowd needs the server to itself, since it counts searches.
func checkCrowd(t *testing.T, on server, s scenario) {
	dir := standard.open(t, on, s, variant{})
	live := liveView(t, "live", dir)
	live.profile(userRef("anna")) // what the gateway asks once for its life is no lookup's cost
	groupsOf := func(uid string, want []string) int {
		return on.searchesFor(func() { expect(t, "the groups of "+uid, want, groupLabels(live.profile(userRef(uid)))) })
	}
	if one, forty := groupsOf("single", manyIDs[:1]), groupsOf("social", manyIDs[:40]); forty > one {
		t.Errorf("40 groups took %d searches, and one took %d", forty, one)
	}
	if searches := groupsOf("busy", manyIDs); searches > 20 {
		t.Errorf("600 groups took %d searches, want at most 20", searches)
	}
	searches := on.searchesFor(func() { expect(t, "the crowd", crowdIDs, memberLabels(live.members("crowd"))) })
	if searches > 60 {
		t.Errorf("2,000 members took %d searches, want at most 60", searches)
	}

	snapshot := snapshotView(takeSnapshot(t, dir))
	expect(t, "the crowd in the snapshot", crowdIDs, memberLabels(snapshot.members("crowd")))
	expect(t, "many groups in the snapshot", manyIDs, groupLabels(snapshot.profile(userRef("busy"))))
}

// checkCapped runs on a server that holds the crowd, and gives 500 entries even to a paged search.
func checkCapped(t *testing.T, on server, s scenario) {
	dir := standard.open(t, on, s, variant{})
	if answer, err := dir.Profile(t.Context(), userRef("busy")); err == nil {
		t.Errorf("got %d of 600 groups, want an error", len(answer.Groups))
	}
	if _, err := dir.Snapshot(t.Context(), func(int) {}); err == nil {
		t.Error("got a snapshot, want an error")
	}

	// Whatever read all people or all groups for one request would hit the cap too.
	for source, groupID := range map[string]string{
		"": "outer", `id: "{path}"`: "outer", "member_of: memberOf": "outer", "members: memberUid, primary: true": "small",
		"id: gidNumber": "7", "value_prefix: out, publish_filter: cn=*": "er", `from_attribute: employeeType, id_prefix: "is:"`: "is:staff",
	} {
		live := liveView(t, source, standard.open(t, on, s, variant{sources: []string{source}}))
		if groups := groupLabels(live.profile(userRef("anna"))); !slices.Contains(groups, groupID) {
			t.Errorf("with {%s} anna is in %q, want %q among them", source, groups, groupID)
		}
		expect(t, "the members with "+source, []string{"anna"}, memberLabels(live.members(groupID)))
	}
}

func TestPastTheSizeLimit(t *testing.T) {
	t.Parallel()
	s := crowd()
	on, _ := standard.start(t, fakeldap.Options{}, s)
	checkCrowd(t, on, s)
}

func TestCappedPaging(t *testing.T) {
	t.Parallel()
	s := crowd()
	on, _ := standard.start(t, fakeldap.Options{PagedLimit: 500}, s)
	checkCapped(t, on, s)
}

func TestPastTheLimitsOfWindows(t *testing.T) {
	t.Parallel()
	names := numbered("s", 1501)
	s := scenario{name: "a crowd"}
	for _, name := range names {
		s.entries = append(s.entries, account(name, "userAccountControl: 512"))
	}
	s.entries = append(s.entries, windowsGroup("cn=crowd,$groups", "sAMAccountName: crowd", naming("member: cn=%s,$people", names)))
	on, _ := windows.start(t, fakeldap.Options{}, s)

	live := liveView(t, "live", windows.open(t, on, s, variant{}))
	expect(t, "the crowd", names, memberLabels(live.members("crowd")))
}

func TestSearchesGrowWithDepthAndNotWithWidth(t *testing.T) {
	t.Parallel()
	const depth = 4
	cost := func(width int) (up, down int) {
		s := scenario{name: "layers", entries: []string{person("anna")}}
		below := lists("anna")
		for _, layer := range numbered("layer", depth) {
			names := numbered(layer+"-", width)
			for _, cn := range names {
				s.entries = append(s.entries, group(cn, below))
			}
			below = holds(names...)
		}
		s.entries = append(s.entries, group("top", below))
		on, _ := standard.start(t, fakeldap.Options{}, s)
		live := liveView(t, "live", standard.open(t, on, s, variant{}))
		up = on.searchesFor(func() { expect(t, "anna's groups", depth*width+1, len(live.profile(userRef("anna")).Groups)) })
		down = on.searchesFor(func() { expect(t, "the members", []string{"anna"}, memberLabels(live.members("top"))) })
		return up, down
	}
	narrowUp, narrowDown := cost(1)
	wideUp, wideDown := cost(10)
	if wideUp > narrowUp || wideDown > narrowDown {
		t.Errorf("layers of 10 took %d searches up and %d down; layers of 1 took %d and %d", wideUp, wideDown, narrowUp, narrowDown)
	}
}

func TestListingGroupsFetchesNoMembers(t *testing.T) {
	t.Parallel()
	for _, f := range []family{standard, windows} {
		on, running := f.start(t, fakeldap.Options{})
		live := liveView(t, "live", f.open(t, on, campus, variant{}))
		var profile directory.Profile
		searches := running.Record(func() { profile = live.profile(userRef("anna")) })
		if len(profile.Groups) == 0 || len(searches) == 0 {
			t.Fatalf("%s: %d searches found %+v", f.preset, len(searches), profile)
		}
		for _, search := range searches {
			asksForMembers := slices.ContainsFunc(search.Attributes, func(attribute string) bool {
				name, _, _ := strings.Cut(strings.ToLower(attribute), ";")
				return name == "*" || name == "member" || name == "uniquemember"
			})
			if asksForMembers || len(search.Attributes) == 0 {
				t.Errorf("%s: %s asks for %q", f.preset, search.Filter, search.Attributes)
			}
		}
	}
}
