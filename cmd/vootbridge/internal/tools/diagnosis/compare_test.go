package diagnosis

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
)

// world is each user's role in each of their groups.
type world map[string]map[string]directory.Role

func (w world) under(file *app.Config) side {
	var profiles []directory.Profile
	for _, user := range slices.SortedFunc(maps.Keys(w), directory.Compare) {
		profile := directory.Profile{Person: &directory.Person{ID: user}}
		for _, group := range slices.SortedFunc(maps.Keys(w[user]), directory.Compare) {
			profile.Groups = append(profile.Groups, directory.Membership{Group: &directory.Group{ID: group}, Role: w[user][group]})
		}
		profiles = append(profiles, profile)
	}
	return side{file, slices.Values(profiles)}
}

func randomWorld(random *rand.Rand) world {
	w := world{}
	for range random.IntN(8) {
		groups := map[string]directory.Role{}
		for range random.IntN(5) {
			groups[[]string{"a", "B", "c", "Ö", "ab"}[random.IntN(5)]] = directory.Role(random.IntN(3))
		}
		w[[]string{"anna", "Bram", "zoë", "an", "Zed"}[random.IntN(5)]] = groups
	}
	return w
}

func (w world) memberships() map[[2]string]directory.Role {
	all := map[[2]string]directory.Role{}
	for user, groups := range w {
		for group, role := range groups {
			all[[2]string{user, group}] = role
		}
	}
	return all
}

func TestApplyingADifferenceGivesTheNewSide(t *testing.T) {
	file, random := settings{}.file(t), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		before, after := randomWorld(random), randomWorld(random)
		difference := compare(before.under(file), after.under(file))
		asJSON(t, difference)
		applied, touched := before.memberships(), map[string]bool{}
		for _, group := range difference.Groups {
			for _, holder := range group.Lost {
				delete(applied, [2]string{holder.User, group.ID})
				touched[holder.User] = true
			}
			for _, holder := range group.Gained {
				applied[[2]string{holder.User, group.ID}], touched[holder.User] = holder.Role, true
			}
			for _, change := range group.RoleChanges {
				applied[[2]string{change.User, group.ID}], touched[change.User] = change.New, true
			}
		}
		summary, changes := difference.Summary, !maps.Equal(before.memberships(), after.memberships())
		if !maps.Equal(applied, after.memberships()) || summary.PeopleAffected != len(touched) || difference.AccessChanges != changes ||
			summary.Old.Memberships+summary.Gained-summary.Lost != len(applied) ||
			len(before)+len(difference.PeopleAdded)-len(difference.PeopleRemoved) != len(after) ||
			changes && difference.Clients[0].ChangeCounts != summary.ChangeCounts {
			t.Fatalf("from %v to %v:\n%s", before, after, asJSON(t, difference))
		}
	}
}

func TestWhatAClientWouldNotice(t *testing.T) {
	campus := world{"anna": {"app-wiki": 0, "staff": 0}, "bram": {"staff": 0}}
	for name, test := range map[string]struct {
		before, after string
		want          []ClientChange
	}{
		"nothing, for patterns that mean the same": {wiki("groups: app-*"), wiki("groups: [app-wiki, other]"), nil},
		"nothing, for fields without member lists": {wiki(""), wiki("person_fields: tags"), nil},
		"a group that is hidden from it": {wiki("members: true"), wiki("members: true, groups: app-*"), []ClientChange{{
			Status: Changed, ChangeCounts: ChangeCounts{Lost: 2}, Groups: SetChange{Removed: []string{"staff"}}, MemberLists: SetChange{Removed: []string{"staff"}},
		}}},
		"member lists, and with them fields": {wiki(""), wiki("members: app-*"), []ClientChange{{
			Status: Changed, MemberLists: SetChange{Added: []string{"app-wiki"}}, PersonFields: SetChange{Added: []string{"emails", "name"}},
		}}},
		"other fields, but surfconext keeps the name": {
			wiki("dialect: surfconext, members: true"), wiki("dialect: surfconext, members: true, person_fields: tags"),
			[]ClientChange{{Status: Changed, PersonFields: SetChange{Added: []string{"tags"}, Removed: []string{"emails"}}}},
		},
		"other ids": {wiki(""), wiki("ids: urn"), []ClientChange{{
			Status: Changed, Settings: []SettingChange{{"ids", "local", "urn"}},
		}}},
		"its removal": {wiki(""), " ", []ClientChange{{
			Status: Removed, ChangeCounts: ChangeCounts{Lost: 3}, Groups: SetChange{Removed: []string{"app-wiki", "staff"}},
		}}},
		"its arrival": {" ", wiki("groups: staff"), []ClientChange{{Status: Added, ChangeCounts: ChangeCounts{Gained: 2}, Groups: SetChange{Added: []string{"staff"}}}}},
	} {
		t.Run(name, func(t *testing.T) {
			got := compare(campus.under(settings{clients: test.before}.file(t)), campus.under(settings{clients: test.after}.file(t)))
			asJSON(t, got)
			if diff := cmp.Diff(test.want, got.Clients, cmpopts.EquateEmpty(), cmpopts.IgnoreFields(ClientChange{}, "Name")); diff != "" {
				t.Error(diff)
			}
			if got.AccessChanges != (test.want != nil) {
				t.Errorf("AccessChanges is %v", got.AccessChanges)
			}
		})
	}
}

func TestOtherWaysToNameAUserChangeAccess(t *testing.T) {
	const app, oauth = "{name: app, groups: '*', oauth_client_id: app}", "oauth: {issuer: 'https://login.example.edu', client_id: a, client_secret: b"
	campus := world{"anna": {"staff": 0}}
	before := settings{clients: app, people: tidyPeople + ", lookup: mail", more: oauth + "}"}
	after := settings{clients: app, more: oauth + ", user_claim: sub}"}
	got := compare(campus.under(before.file(t)), campus.under(after.file(t)))
	want := []SettingChange{{"mapping.people.lookup", "mail", "none"}, {"oauth.user_claim", "username", "sub"}}
	if !got.AccessChanges || len(got.Clients) != 1 || !slices.Equal(got.Clients[0].Settings, want) {
		t.Errorf("got %s", asJSON(t, got))
	}
}

func TestARespelledIDChangesAccess(t *testing.T) {
	got := compare(world{"anna": {"Library": 0}}.under(settings{}.file(t)), world{"anna": {"library": 0}}.under(settings{}.file(t)))
	want := []ValueChange{{Of: "group", ID: "library", Key: "id", Old: "Library", New: "library"}}
	if !got.AccessChanges || len(got.Groups) > 0 || !slices.Equal(got.Values, want) {
		t.Errorf("got %s", asJSON(t, got))
	}
}

func BenchmarkCompare(b *testing.B) {
	for _, people := range []int{5_000, 50_000} {
		b.Run(fmt.Sprint(people), func(b *testing.B) {
			worlds := [2]world{{}, {}}
			for shift, w := range worlds {
				for i := range people {
					groups := map[string]directory.Role{}
					for j := range 20 {
						groups[fmt.Sprint("group", (i+j+shift)%(people/10))] = directory.RoleMember
					}
					w[fmt.Sprint("user", i)] = groups
				}
			}
			before, after := worlds[0].under(settings{}.file(b)), worlds[1].under(settings{}.file(b))
			for b.Loop() {
				compare(before, after)
			}
		})
	}
}
