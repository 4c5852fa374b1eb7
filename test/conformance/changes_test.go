package conformance

import (
	"testing"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

// changing is changed by its test, so it needs a subtree that no other reads.
var changing = scenario{name: "changes", entries: []string{
	unit("ou=rival,$groups"), person("anna"), person("bram"),
	group("inner", lists("anna", "bram")), group("outer", holds("inner")), group("staff", lists("anna")),
}}

// checkChanges shows that a lookup uses nothing that an earlier one has read.
func checkChanges(t *testing.T, on server, modify func(ldif string)) {
	dir := on.open(t, standard.place(changing, standard.mapping(variant{})))
	for _, step := range []struct {
		name, ldif string
		want       []string
	}{
		{"at first", person("carla"), []string{"inner", "outer", "staff"}},
		{"as an owner", replacing("cn=staff,$groups", "owner", "uid=anna,$people"), []string{"inner", "outer", "staff as admin"}},
		{"with an id shared", groupAt("cn=staff,ou=rival,$groups", "cn: staff"), []string{"inner", "outer"}},
		{"without the nesting", replacing("cn=outer,$groups", "member", "uid=bram,$people"), []string{"inner"}},
		{"once deleted", testkit.Entry("uid=anna,$people", "changetype: delete"), nil},
	} {
		modify(standard.place(changing, step.ldif))
		answer, err := dir.Profile(t.Context(), userRef("anna"))
		if err != nil {
			t.Fatal(err)
		}
		expect(t, "anna's groups "+step.name, step.want, groupLabels(answer))
	}
	expect(t, "the members left", []string{"bram"}, memberLabels(liveView(t, "live", dir).members("inner")))
}

func TestChanges(t *testing.T) {
	t.Parallel()
	on, running := standard.start(t, fakeldap.Options{}, changing)
	checkChanges(t, on, func(ldif string) {
		if err := running.Modify(ldif); err != nil {
			t.Fatal(err)
		}
	})
}

// keptByTheServer is for servers that work out memberOf themselves, and hide member from the gateway.
var keptByTheServer = scenario{
	name: "memberOf where member is hidden",
	entries: []string{
		person("anna"), person("bram"), person("carla"),
		group("inner", lists("anna")), group("outer", lists("bram"), holds("inner"), "owner: cn=inner,$groups"),
	},
	variants: []variant{{
		sources: []string{"member_of: memberOf"},
		want:    outcome{groups: in{"anna": {"inner", "outer as admin"}, "bram": {"outer"}, "carla": nil}},
	}},
}

func TestMemberOfWhereMemberIsHidden(t *testing.T) {
	t.Parallel()
	on, _ := standard.start(t, fakeldap.Options{MemberOf: true, Hidden: []string{"member"}}, keptByTheServer)
	standard.run(t, on, keptByTheServer)
}
