package conformance

import "vootbridge/internal/directory"

// mappingKeys cover the keys that choose ids and fields.
var mappingKeys = []scenario{
	{
		name: "a person's id and fields",
		entries: []string{
			personAt("cn=Anna de Vries,$people", "cn: Anna de Vries", "uid: Anna", "sn: de Vries", "givenName: Anna", "initials: AV",
				"displayName: Dr. de Vries", "employeeNumber: E17", "eduPersonPrincipalName: adv@example.edu", "title: Professor", "o: Vries",
				"mail: a@example.edu", "mail: b@example.edu", "description: SMTP:main@example.edu", "description: smtp:old@example.edu",
				"eduPersonAffiliation: faculty", "eduPersonAffiliation: member", "employeeType: tenured"),
			person("bram", "sn: Bakker", "employeeNumber: E18"),
			group("Staff", "member: cn=Anna de Vries,$people", lists("bram")),
		},
		variants: []variant{
			{name: "by the preset", want: outcome{
				groups: in{"Anna": {"Staff"}, "bram": {"Staff"}}, unknown: []string{"Anna de Vries", "E17", "adv@example.edu"},
				people: []directory.Person{
					{
						ID: "Anna", DisplayName: "Dr. de Vries", GivenName: "Anna", FamilyName: "de Vries", Nickname: "Dr. de Vries",
						Emails: []string{"a@example.edu", "b@example.edu"}, Tags: []string{"faculty", "member"},
					},
					{ID: "bram", DisplayName: "bram", FamilyName: "Bakker"},
				},
			}},
			{
				name: "all overridden, in any case",
				people: `id: EMPLOYEENUMBER, lookup: [UID, edupersonprincipalname], display_name: ["{TITLE} {sn}, {initials}", SN], ` +
					`given_name: initials, family_name: o, nickname: uid, emails: {attribute: description, value_prefix: "SMTP:"}, tags: employeeType`,
				want: outcome{
					groups:   in{"E17": {"Staff"}, "E18": {"Staff"}},
					userRefs: map[string]string{"e17": "E17", "anna": "E17", "ADV@example.edu": "E17", "~adv_example.edu": "E17"},
					people: []directory.Person{
						{
							ID: "E17", DisplayName: "Professor de Vries, AV", GivenName: "AV", FamilyName: "Vries", Nickname: "Anna",
							Emails: []string{"main@example.edu"}, Tags: []string{"tenured"},
						},
						{ID: "E18", DisplayName: "Bakker", Nickname: "bram"},
					},
				},
			},
			{
				name: "an id that not all have", people: "id: eduPersonPrincipalName, lookup: uid",
				want: outcome{groups: in{"adv@example.edu": {"Staff"}}, unknown: []string{"bram"}, skips: true},
			},
			{
				name: "lowercase_ids", top: "lowercase_ids: true", sources: []string{`id_prefix: "UNI:"`, `from_attribute: title, id_prefix: "Is:"`},
				want: outcome{groups: in{"anna": {"is:professor", "uni:staff"}, "bram": {"uni:staff"}}, userRefs: map[string]string{"Anna": "anna"}},
			},
		},
	},
	{
		name: "a group's id and fields",
		entries: []string{
			person("anna", "entryUUID: 6f1b0c52-0000-4000-8000-00000000000a"),
			group("staff", lists("anna"), "displayName: All staff", "description: Who works here", "o: Example", "l: Utrecht",
				"gidNumber: 500", "entryUUID: 6f1b0c52-0000-4000-8000-00000000000b"),
			group("bare", lists("anna"), "entryUUID: 6f1b0c52-0000-4000-8000-00000000000c"), group("outer", holds("bare"), "gidNumber: 501",
				"entryUUID: 6f1b0c52-0000-4000-8000-00000000000d"),
		},
		variants: []variant{
			{name: "by the preset", want: outcome{
				groups:  in{"anna": {"bare", "outer", "staff"}},
				details: []directory.Group{{ID: "staff", Title: "All staff", Description: "Who works here"}, {ID: "bare", Title: "bare"}},
			}},
			{
				name: "all overridden, in any case", sources: []string{`id: CN, title: ["{O}: {cn}", CN], description: L`},
				want: outcome{
					groups:  in{"anna": {"bare", "outer", "staff"}},
					details: []directory.Group{{ID: "staff", Title: "Example: staff", Description: "Utrecht"}, {ID: "bare", Title: "bare"}},
				},
			},
			{
				name: "an id that not all have", sources: []string{"id: gidNumber"},
				want: outcome{groups: in{"anna": {"500", "501"}}, unlisted: []string{"staff", "bare", "0500"}},
			},
			{
				name: "entryUUID", people: "id: entryUUID", sources: []string{`id: entryUUID, include: "*b"`},
				want: outcome{
					groups:         in{"6f1b0c52-0000-4000-8000-00000000000a": {"6f1b0c52-0000-4000-8000-00000000000b"}},
					userRefs:       map[string]string{"6F1B0C52-0000-4000-8000-00000000000A": "6f1b0c52-0000-4000-8000-00000000000a"},
					groupSpellings: map[string]string{"6F1B0C52-0000-4000-8000-00000000000B": "6f1b0c52-0000-4000-8000-00000000000b"},
					unknown:        []string{"anna"}, unlisted: []string{"b"},
				},
			},
		},
	},
	{
		name: "of several values, the RDN's or else always the same",
		entries: []string{
			personAt("uid=zed,$people", "uid: alias", "uid: zed", "cn: Zed"),
			personAt("cn=One,$people", "cn: One", "uid: one-b", "uid: one-a"), personAt("cn=Two,$people", "cn: Two", "uid: two-a", "uid: two-b"),
			groupAt("cn=renamed,$groups", "cn: alias", "cn: renamed", lists("zed"), "member: cn=One,$people", "member: cn=Two,$people"),
			group("alias", lists("zed")),
		},
		variants: only(outcome{
			groups:   in{"zed": {"alias", "renamed"}, "one-a": {"renamed"}, "two-a": {"renamed"}},
			userRefs: map[string]string{"alias": "zed", "one-b": "one-a"},
		}),
	},
	{
		name: "paths",
		entries: []string{
			unit("ou=law,$groups"), unit("ou=2026,ou=law,$groups"), unit("ou=arts,$groups"), person("anna"), person("bram"),
			group("top", lists("anna")), groupAt(`cn=a\, b,ou=2026,ou=law,$groups`, "cn: a, b", lists("anna")),
			groupAt("cn=x:y,ou=law,$groups", "cn: x:y", lists("bram")),
			group("arts:board", lists("anna")), groupAt("cn=board,ou=arts,$groups", "cn: board", lists("bram")),
		},
		variants: []variant{
			{
				name: "may hold colons, and so be shared", sources: []string{`id: "{path}"`},
				want: outcome{groups: in{"anna": {"law:2026:a, b", "top"}, "bram": {"law:x:y"}}, unlisted: []string{"arts:board", "a, b", "2026:law:a, b"}, withholds: "group"},
			},
			{
				name: "with prefixes", sources: []string{`id: "{path}", value_prefix: "law:", id_prefix: "l-"`},
				want: outcome{groups: in{"anna": {"l-2026:a, b"}, "bram": {"l-x:y"}}},
			},
		},
	},
}
