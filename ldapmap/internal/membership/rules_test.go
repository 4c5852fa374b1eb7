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
		groups                 mapping.Source
		wantPeople, wantGroups mapping.Filter
	}{
		"bases apart":            {true, class, mapping.Source{Base: mapping.Bases{"ou=groups,o=u"}, ID: "CN"}, class, classes},
		"groups above people":    {true, class, mapping.Source{Base: mapping.Bases{"o=u"}, ID: "cn"}, class, ""},
		"paths for ids":          {true, class, mapping.Source{Base: mapping.Bases{"ou=groups,o=u"}, ID: mapping.Path}, class, ""},
		"more than the class":    {true, "(&" + class + "(o=u))", mapping.Source{Base: mapping.Bases{"ou=groups,o=u"}, ID: "description"}, "", ""},
		"another kind of server": {false, class, mapping.Source{Base: mapping.Bases{"ou=groups,o=u"}, ID: "cn"}, "", ""},
	} {
		c.groups.Filter = classes
		rules := Compile(mapping.Config{
			People: mapping.People{Base: mapping.Bases{"ou=people,o=u"}, Filter: c.people, ID: "uid"}, Groups: []mapping.Source{c.groups},
		}, Schema{LoadsEveryIndex: c.loadsEveryIndex})
		if people, groups := rules.PeopleArea.BroadClass, rules.Sources[0].PublishableArea.BroadClass; people != c.wantPeople || groups != c.wantGroups {
			t.Errorf("%s: got %q and %q, want %q and %q", name, people, groups, c.wantPeople, c.wantGroups)
		}
	}
}
