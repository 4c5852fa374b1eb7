package membership

import (
	"testing"

	"vootbridge/ldapmap/internal/mapping"
)

func TestClassIndexIsSparedOnlyWhereItNarrowsLittle(t *testing.T) {
	const class, classes = "(objectClass=person)", "(|(objectClass=groupOfNames)(objectclass=posixGroup))"
	for name, c := range map[string]struct {
		loadsEveryIndex        bool
		people                 mapping.Filter
		groupBase              mapping.Base
		wantPeople, wantGroups mapping.Filter
	}{
		"bases apart":            {true, class, "ou=groups,o=u", "(&(!(!" + class + "))(ou=staff))", "(&(!(!" + classes + "))(ou=apps))"},
		"groups above people":    {true, class, "o=u", "(&(!(!" + class + "))(ou=staff))", "(&" + classes + "(ou=apps))"},
		"more than the class":    {true, "(&" + class + "(o=u))", "o=u", "(&(&" + class + "(o=u))(ou=staff))", "(&" + classes + "(ou=apps))"},
		"another kind of server": {false, class, "ou=groups,o=u", "(&" + class + "(ou=staff))", "(&" + classes + "(ou=apps))"},
	} {
		rules := Compile(mapping.Config{
			People: mapping.People{Base: mapping.Bases{"ou=people,o=u"}, Filter: c.people, Require: "(ou=staff)", ID: "uid"},
			Groups: []mapping.Source{{Base: mapping.Bases{c.groupBase}, Filter: classes, PublishFilter: "(ou=apps)", ID: "cn"}},
		}, Schema{LoadsEveryIndex: c.loadsEveryIndex})
		if people, groups := rules.PeopleByID.Filter, rules.Sources[0].PublishableByID.Filter; people != c.wantPeople || groups != c.wantGroups {
			t.Errorf("%s: got %s and %s, want %s and %s", name, people, groups, c.wantPeople, c.wantGroups)
		}
	}
}
