package conformance

import "fmt"

// membershipRules say who is a person, what is a group, and when one is in the other.
var membershipRules = []scenario{
	{
		name: "a person is under the base, passes both filters and has an id",
		entries: []string{
			unit("ou=deep,$people"), unit("ou=elsewhere,$here"),
			person("anna", "employeeType: staff"), person("left", "employeeType: former"),
			personAt("uid=deep,ou=deep,$people", "uid: deep", "cn: Deep", "employeeType: staff"),
			personAt("uid=outside,ou=elsewhere,$here", "uid: outside", "cn: Outside", "employeeType: staff"),
			personAt("cn=No Id,$people", "cn: No Id", "employeeType: staff"),
			"dn: uid=robot,$people\nobjectClass: account\nuid: robot\n\n",
			group("all", lists("anna", "left", "robot"), "member: uid=deep,ou=deep,$people",
				"member: uid=outside,ou=elsewhere,$here", "member: cn=No Id,$people"),
		},
		variants: []variant{
			{
				name: "require", people: "require: employeeType=staff",
				want: outcome{groups: in{"anna": {"all"}, "deep": {"all"}}, unknown: []string{"left", "robot", "outside", "No Id"}, skips: true},
			},
			{
				name: "filter", people: "filter: (objectClass=account)",
				want: outcome{groups: in{"robot": {"all"}}, unknown: []string{"anna"}},
			},
			{
				name: "several bases, one inside another", people: `base: ["$people", "ou=deep,$people", "ou=elsewhere,$here"]`,
				want: outcome{groups: in{"anna": {"all"}, "left": {"all"}, "deep": {"all"}, "outside": {"all"}}},
			},
		},
	},
	{
		name: "a group is under a base and passes the filter",
		entries: []string{
			unit("ou=between,$here"), unit("ou=elsewhere,$here"), person("anna"), person("bram"), person("carla"),
			groupAt("cn=link,ou=between,$here", "cn: link", lists("anna")),
			groupAt("cn=stranger,ou=elsewhere,$here", "cn: stranger", lists("bram")),
			"dn: cn=role,$groups\nobjectClass: organizationalRole\nobjectClass: extensibleObject\ncn: role\n" + lists("carla") + "\n\n",
			group("outer", "member: cn=link,ou=between,$here", "member: cn=stranger,ou=elsewhere,$here", holds("role")),
		},
		variants: []variant{
			{name: "base", want: outcome{groups: in{"anna": nil, "bram": nil, "carla": nil}, unlisted: []string{"outer", "link", "role"}}},
			{
				name: "nested_base", sources: []string{`nested_base: "ou=between,$here"`},
				want: outcome{groups: in{"anna": {"outer"}, "bram": nil, "carla": nil}, unlisted: []string{"link"}},
			},
			{
				name: "several bases", sources: []string{`base: ["$groups", "ou=elsewhere,$here"]`},
				want: outcome{groups: in{"anna": nil, "bram": {"outer", "stranger"}, "carla": nil}},
			},
			{
				name: "filter", sources: []string{"filter: objectClass=organizationalRole"},
				want: outcome{groups: in{"anna": nil, "bram": nil, "carla": {"role"}}, unlisted: []string{"outer"}},
			},
			{
				name: "nesting across sources", sources: []string{"", `base: "ou=elsewhere,$here", id_prefix: "x:"`},
				want: outcome{groups: in{"anna": nil, "bram": {"outer", "x:stranger"}, "carla": nil}},
			},
		},
	},
	{
		name: "nesting runs through cycles and diamonds",
		entries: []string{
			person("anna"), person("bram"), person("carla"),
			group("a", lists("anna"), holds("c")), group("b", holds("a")), group("c", holds("b"), lists("bram")),
			group("self", holds("self"), lists("carla")),
			group("left", holds("self")), group("right", holds("self")), group("top", holds("left", "right"), lists("carla")),
		},
		variants: []variant{
			{name: "nested", want: outcome{groups: in{"anna": {"a", "b", "c"}, "bram": {"a", "b", "c"}, "carla": {"left", "right", "self", "top"}}}},
			{
				name: "not nested", sources: []string{"nested: false"},
				want: outcome{groups: in{"anna": {"a"}, "bram": {"c"}, "carla": {"self", "top"}}, unlisted: []string{"b", "left"}},
			},
		},
	},
	deepNesting(25),
	{
		name: "nesting runs through unpublished groups",
		entries: []string{
			person("anna"), group("techs", lists("anna")), group("app-old", holds("techs")),
			group("app-wiki", holds("app-old"), "businessCategory: published"),
		},
		variants: []variant{
			{
				name: "include and exclude", sources: []string{`include: "APP-*", exclude: ["*-OLD"]`},
				want: outcome{groups: in{"anna": {"app-wiki"}}, unlisted: []string{"techs", "app-old"}},
			},
			{
				name: "publish_filter", sources: []string{"publish_filter: businessCategory=published"},
				want: outcome{groups: in{"anna": {"app-wiki"}}, unlisted: []string{"techs", "app-old"}},
			},
			{
				name: "value_prefix", sources: []string{"value_prefix: app-w"},
				want: outcome{groups: in{"anna": {"iki"}}, unlisted: []string{"app-wiki", "techs", "old"}},
			},
			{
				name: "patterns see the final id", sources: []string{`value_prefix: app-, id_prefix: "svc:", include: "svc:*", exclude: "svc:old"`},
				want: outcome{groups: in{"anna": {"svc:wiki"}}, groupSpellings: map[string]string{"SVC:Wiki": "svc:wiki"}, unlisted: []string{"wiki", "svc:old", "svc:techs", "svc:"}},
			},
			{
				name: "nothing included", sources: []string{"include: []"},
				want: outcome{groups: in{"anna": nil}, unlisted: []string{"app-wiki"}},
			},
		},
	},
	{
		name: "an id that two published groups share is withheld",
		entries: []string{
			unit("ou=law,$groups"), unit("ou=arts,$groups"), unit("ou=other,$here"), person("anna"), person("bram"),
			groupAt("cn=admins,ou=law,$groups", "cn: admins", lists("anna"), "businessCategory: published"),
			groupAt("cn=ADMINS,ou=arts,$groups", "cn: ADMINS", lists("bram")),
			group("outer", "member: cn=admins,ou=law,$groups", "businessCategory: published"),
			groupAt("cn=outer,ou=other,$here", "cn: outer"),
		},
		variants: []variant{
			{
				name: "and nesting runs through it",
				want: outcome{groups: in{"anna": {"outer"}, "bram": nil}, unlisted: []string{"admins", "ADMINS"}, withholds: "group"},
			},
			{
				name: "across sources, even if one has no members", sources: []string{"", `base: "ou=other,$here"`},
				want: outcome{groups: in{"anna": nil, "bram": nil}, unlisted: []string{"outer"}, withholds: "group"},
			},
			{
				name: "when prefixes make them meet", sources: []string{`base: "ou=law,$groups", value_prefix: admin, id_prefix: x`, `base: "ou=arts,$groups", value_prefix: ADMIN, id_prefix: X`},
				want: outcome{groups: in{"anna": nil, "bram": nil}, unlisted: []string{"xs"}, withholds: "group"},
			},
			{
				name: "but not if one is unpublished", sources: []string{`publish_filter: businessCategory=published, nested_base: "ou=other,$here"`},
				want: outcome{groups: in{"anna": {"admins", "outer"}, "bram": nil}},
			},
			{
				name: "or if they are one entry", sources: []string{`base: ["ou=law,$groups", "OU=LAW,$groups"]`, `base: "ou=law,$groups"`},
				want: outcome{groups: in{"anna": {"admins"}, "bram": nil}},
			},
			{
				name: "or if paths part them", sources: []string{`id: "{path}"`},
				want: outcome{groups: in{"anna": {"law:admins", "outer"}, "bram": {"arts:ADMINS"}}, groupSpellings: map[string]string{"LAW:Admins": "law:admins"}, unlisted: []string{"admins", "law", "law:", "other:outer"}},
			},
		},
	},
	{
		name: "an id that two people share is withheld",
		entries: []string{
			unit("ou=guests,$people"), person("anna", "mail: desk@example.edu"), person("bram", "mail: DESK@example.edu"),
			person("twin", "mail: twin@example.edu", "employeeType: staff", "gidNumber: 7"),
			personAt("uid=TWIN,ou=guests,$people", "uid: TWIN", "cn: Twin", "employeeType: guest"),
			group("by-dn", lists("anna", "twin")), group("by-uid", "memberUid: anna", "memberUid: twin"), group("by-gid", "gidNumber: 7"),
		},
		variants: []variant{
			{
				name: "from every kind of list", people: "lookup: mail",
				sources: []string{"members: [member, memberUid], primary: true", `from_attribute: employeeType, id_prefix: "is:"`},
				want: outcome{
					groups: in{"anna": {"by-dn", "by-uid"}, "bram": nil}, withholds: "person",
					ambiguous: []string{"twin", "twin@example.edu", "desk@example.edu"}, unlisted: []string{"by-gid", "is:staff", "is:guest"},
				},
			},
			{
				name: "but not if one is no person", people: `require: "(!(employeeType=guest))"`,
				want: outcome{groups: in{"anna": {"by-dn"}, "bram": nil, "twin": {"by-dn"}}},
			},
		},
	},
	{
		name: "a role raises a member and does nothing else",
		entries: []string{
			person("anna"), person("bram"), person("carla"), person("dirk"), person("outsider"),
			group("deputies", lists("bram", "outsider")), group("board", holds("deputies")), group("team", lists("dirk")),
			group("lab", lists("anna", "bram", "carla"), holds("team"),
				"owner: uid=anna,$people", "owner: cn=board,$groups", "owner: uid=deleted,$people",
				"seeAlso: uid=anna,$people", "seeAlso: uid=dirk,$people", "seeAlso: uid=outsider,$people"),
			group("faculty", holds("lab")),
		},
		variants: []variant{
			{
				name: "the highest wins", sources: []string{"include: [lab, faculty], roles: {admin: owner, manager: seeAlso}"},
				want: outcome{groups: in{
					"anna": {"faculty", "lab as admin"}, "bram": {"faculty", "lab as admin"}, "carla": {"faculty", "lab"},
					"dirk": {"faculty", "lab as manager"}, "outsider": nil,
				}},
			},
			{
				name: "one role leaves the preset's other", sources: []string{"include: lab, roles: {manager: seeAlso}"},
				want: outcome{groups: in{"anna": {"lab as admin"}, "bram": {"lab as admin"}, "carla": {"lab"}, "dirk": {"lab as manager"}, "outsider": nil}},
			},
			{
				name: "turned off", sources: []string{"include: lab, roles: {admin: []}"},
				want: outcome{groups: in{"anna": {"lab"}, "bram": {"lab"}, "carla": {"lab"}, "dirk": {"lab"}, "outsider": nil}},
			},
			{
				name: "without nesting", sources: []string{"include: lab, nested: false"},
				want: outcome{groups: in{"anna": {"lab as admin"}, "bram": {"lab"}, "carla": {"lab"}, "dirk": nil, "outsider": nil}},
			},
		},
	},
}

func deepNesting(depth int) scenario {
	levels := numbered("level", depth)
	entries := []string{person("anna"), group(levels[0], lists("anna"))}
	for i := 1; i < depth; i++ {
		entries = append(entries, group(levels[i], holds(levels[i-1])))
	}
	top := levels[depth-1]
	return scenario{
		name: fmt.Sprintf("nesting goes %d deep", depth), entries: entries,
		variants: []variant{{sources: []string{"include: " + top}, want: outcome{groups: in{"anna": {top}}}}},
	}
}
