package demo

import (
	"fmt"
	"strings"
)

const (
	suffix     = "dc=example,dc=edu"
	peopleBase = "ou=people," + suffix
	groupsBase = "ou=groups," + suffix
)

// The campus is invented. A person's uid is their given name.
var people = map[string][]string{
	"faculty": {"Anna de Vries", "Bram Bakker", "Emre Yilmaz", "Femke Visser", "Giulia Ferri", "Hugo Marchand", "Ines Duarte", "Jonas Lindqvist"},
	"staff":   {"Carla Mendes", "Dirk Smit", "Kofi Mensah", "Lotte Jansen", "Mei Tanaka", "Noor Haddad", "Olek Nowak", "Priya Nair"},
	"student": {
		"Quinten Bos", "Rosa Molina", "Sem Mulder", "Tess Dekker", "Umar Farouk", "Vera Novak", "Wim Peeters", "Xia Chen",
		"Yara Saleh", "Zoë Çelik", "Aron Kovács", "Bente Holm", "Cem Aydin", "Dana Levi", "Elias Berg", "Fatima Idrissi",
	},
}

// In owners and members, a name with a hyphen is a group and any other a uid.
var groups = []struct{ id, title, description, owners, members string }{
	{"dept-earth", "Earth Sciences", "Department of Earth Sciences", "bram", "anna bram emre femke"},
	{"dept-law", "Law", "Faculty of Law", "giulia", "giulia hugo ines jonas"},
	{"dept-it", "IT Services", "Central IT", "dirk", "dirk kofi internal-operators"},
	{"dept-library", "Library", "University library", "lotte", "lotte mei noor"},
	{"internal-operators", "Operators", "On call for the cluster", "carla", "carla olek priya"},
	{"all-employees", "Employees", "Everyone on the payroll", "", "dept-earth dept-law dept-it dept-library"},
	{"project-tides", "Project Tides", "Modelling the coast in 2100", "anna", "anna emre carla zoë quinten"},
	{"project-charters", "Project Charters", "Digitising city charters", "hugo", "hugo mei rosa aron"},
	{"course-geo101", "Geology 101", "First-year geology", "anna", "anna quinten sem tess umar vera wim xia zoë"},
	{"course-law210", "Contract Law", "Second-year contract law", "ines", "ines rosa yara aron bente cem dana elias fatima"},
	{"app-wiki", "Wiki", "May edit the wiki", "dept-library", "all-employees"},
	{"app-cluster", "Compute cluster", "May submit jobs", "internal-operators", "dept-it dept-earth"},
}

func campusLDIF(bindPassword string) string {
	var ldif strings.Builder
	entry := func(dn string, lines ...string) { fmt.Fprintf(&ldif, "dn: %s\n%s\n\n", dn, strings.Join(lines, "\n")) }

	entry(suffix, "objectClass: domain", "dc: example")
	entry("cn=vootbridge,"+suffix, "objectClass: person", "cn: vootbridge", "sn: vootbridge", "userPassword: "+bindPassword)
	entry(peopleBase, "objectClass: organizationalUnit", "ou: people")
	entry(groupsBase, "objectClass: organizationalUnit", "ou: groups")
	for affiliation, names := range people {
		for _, name := range names {
			given, family, _ := strings.Cut(name, " ")
			uid := strings.ToLower(given)
			entry(dnOf(uid), "objectClass: inetOrgPerson", "objectClass: eduPerson", "uid: "+uid, "cn: "+name,
				"givenName: "+given, "sn: "+family, "mail: "+strings.ReplaceAll(uid, "ë", "e")+"@example.edu",
				"eduPersonAffiliation: "+affiliation)
		}
	}
	for _, group := range groups {
		lines := []string{"objectClass: groupOfNames", "cn: " + group.id, "ou: " + group.title, "description: " + group.description}
		for name := range strings.FieldsSeq(group.owners) {
			lines = append(lines, "owner: "+dnOf(name))
		}
		for name := range strings.FieldsSeq(group.members) {
			lines = append(lines, "member: "+dnOf(name))
		}
		entry(dnOf(group.id), lines...)
	}
	return ldif.String()
}

func dnOf(name string) string {
	if strings.Contains(name, "-") {
		return "cn=" + name + "," + groupsBase
	}
	return "uid=" + name + "," + peopleBase
}
