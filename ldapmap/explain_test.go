package ldapmap

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/internal/testkit"
)

func explain(t *testing.T, options setup, user, groupID string) status.Explanation {
	t.Helper()
	explanation, err := Directories{openDirectory(t, options)}.Explain(t.Context(), directory.UserRef{Text: user}, groupID)
	if err != nil {
		t.Fatal(err)
	}
	return explanation
}

func outline(nodes []status.GroupNode, indent string) (lines []string) {
	for _, n := range nodes {
		line := fmt.Sprint(indent, n.ID, " ", n.Role)
		if n.Repeated {
			line += " again"
		}
		if rule, _, hidden := strings.Cut(n.HiddenBy, ":"); hidden {
			line += ", hidden by " + rule
		}
		lines = append(append(lines, line), outline(n.HeldBy, indent+"  ")...)
	}
	return lines
}

func TestExplainDrawsTheNesting(t *testing.T) {
	explanation := explain(t, campusOptions(t, campusWith(t).URL(), "", "exclude: techs"), "CARLA", "")
	want := []string{
		"admins member, hidden by a shared id, which is withheld from everyone",
		"ring-b member",
		"  ring-a member",
		"    ring-b member again",
		"techs member, hidden by mapping.groups[0].exclude",
		"  app-wiki admin",
		"untidy member",
	}
	if diff := cmp.Diff(want, outline(explanation.Tree, "")); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	// The user, their groups, two levels above these, and the ids: none of those that drew the tree.
	if len(explanation.Searches) != 5 || explanation.Accounts[0].DN != testkit.PersonDN("carla") {
		t.Errorf("got %s by the searches %+v", explanation.Accounts[0].DN, explanation.Searches)
	}
}

func TestVerdicts(t *testing.T) {
	url := campusWith(t).URL()
	const affiliations = `}, {from_attribute: eduPersonAffiliation, id_prefix: "is:"`
	for _, c := range []struct{ source, user, group, want string }{
		{"", "anna", "STAFF", `anna is in "staff" directly, by member or uniqueMember, as admin: owner names the user.`},
		{"", "carla", "app-wiki", `through "techs", as admin: owner names the group cn=techs,`},
		{"", "carla", "admins", "withheld from everyone: cn=admins,ou=arts,"},
		{"", "loner", "staff", "does not list them, and it holds none of their groups. Its owner names the user, but a role puts nobody"},
		{"", "anna", "nothing", `No source under mapping.groups has a group with the id "nothing"`},
		{"", "nobody", "staff", `"nobody" names nobody`},
		{"nested: false", "carla", "app-wiki", "mapping.groups[0].nested is false"},
		{"exclude: sta*", "anna", "staff", `not published, because of mapping.groups[0].exclude: "sta*" matches.`},
		{"include: x", "dirk", "staff", "Nor is it published, because of mapping.groups[0].include"},
		{"value_prefix: app-", "anna", "staff", "mapping.groups[0].value_prefix"},
		{"publish_filter: cn=x", "anna", "staff", "mapping.groups[0].publish_filter: it does not match (cn=x)"},
		{affiliations, "anna", "is:staff", "directly, by eduPersonAffiliation"},
		{affiliations, "dirk", "is:staff", `their eduPersonAffiliation has no value "staff"`},
		{`}, {from_attribute: o, id_prefix: "nl:"`, "anna", "nl:uni:demo", `mapping.groups[1].id_prefix: ids that start with "nl:"`},
	} {
		if got := explain(t, campusOptions(t, url, "", c.source), c.user, c.group).Verdict; !strings.Contains(got, c.want) {
			t.Errorf("%s in %s with {%s}:\ngot  %s\nwant %s", c.user, c.group, c.source, got, c.want)
		}
	}
}

func TestExplainSaysWhyAUserRefNamesNobody(t *testing.T) {
	url := campusWith(t, testkit.Entry("cn=second,"+testkit.People, "objectClass: inetOrgPerson", "cn: second", "sn: x", "uid: Dirk", "mail: d@example.edu"),
		testkit.Person("temp", "pwdEndTime: 20200102030405Z"), testkit.Person("early", "pwdStartTime: 22000101000000Z")).URL()
	for _, c := range []struct{ people, user, want string }{
		{"", "nobody", `has "nobody" as its uid`},
		{"", "temp", "the account expired on 2020-01-02 at 03:04:05 UTC (pwdEndTime)"},
		{"", "early", "the account starts on 2200-01-01"},
		{"", "twin", "fits several people"},
		{"lookup: mail", "d@example.edu", `The id "Dirk" is shared`},
		{"require: mail=*", "carla", "does not match mapping.people.require: (mail=*)"},
		{"filter: objectClass=posixAccount", "carla", "does not match mapping.people.filter"},
		{"id: mail, lookup: uid", "carla", "has no mail"},
	} {
		if got := explain(t, campusOptions(t, url, c.people, ""), c.user, "").WhyNot; !strings.Contains(got, c.want) {
			t.Errorf("%s with {%s}:\ngot  %s\nwant %s", c.user, c.people, got, c.want)
		}
	}
}

func TestAFailedExplanationHasItsSearches(t *testing.T) {
	dir := openDirectory(t, campusOptions(t, campusWith(t).URL(), "", `nested_base: "ou=gropus,`+testkit.Suffix+`"`))
	explanation, err := dir.Explain(t.Context(), directory.UserRef{Text: "anna"}, "")
	if err == nil || !strings.Contains(fmt.Sprint(explanation.Searches), "doesn't exist") {
		t.Errorf("got %v after %+v, want the missing base in both", err, explanation.Searches)
	}
}
