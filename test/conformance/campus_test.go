package conformance

import (
	"vootbridge/internal/directory"
	"vootbridge/internal/testkit"
)

var campus = scenario{name: "the campus", variants: []variant{
	{
		name: "by the preset",
		want: outcome{
			groups: in{
				"anna":  {"Library", "nl:uni:demo", "staff as admin"},
				"bram":  {"staff"},
				"zoë":   {"C++ 100%", "R&D (lab)", "R/D", "staff"},
				"carla": {"app-wiki as admin", "ring-a", "ring-b", "techs", "untidy"},
				"dirk":  {"app-wiki", "renamed", "ring-a", "ring-b"},
				"loner": nil, "a_b": nil, "a@b": nil, "jan_k@guest.example": {"guests"},
			},
			userRefs: map[string]string{
				"ANNA": "anna", "ZOË": "zoë", "~jan_k_guest.example": "jan_k@guest.example", "~jan_k@guest.example": "jan_k@guest.example",
			},
			groupSpellings: map[string]string{"STAFF": "staff", "r&d (LAB)": "R&D (lab)"},
			unknown:        []string{"nobody", "vootbridge", "a*", "*", "x)(uid=*", `\61nna`, "jan_k_guest.example", "Bakker, Bram (ICT)"},
			ambiguous:      []string{"twin", "~a_b"},
			unlisted:       []string{"admins", "alias", "missing", "st*", "*", "x)(cn=*", `\73taff`, "hpc"},
			people: []directory.Person{
				{
					ID: "anna", DisplayName: "Anna de Vries", GivenName: "Anna", FamilyName: "de Vries", Nickname: "Anna de Vries",
					Emails: []string{"anna@example.edu"}, Tags: []string{"member", "staff"},
				},
				{ID: "bram", DisplayName: "Bram Bakker", GivenName: "Bram", FamilyName: "Bakker", Tags: []string{"staff"}},
				{ID: "carla", DisplayName: "Carla", FamilyName: "Carla"},
			},
			details: []directory.Group{{ID: "staff", Title: "staff", Description: "All employees"}, {ID: "renamed", Title: "renamed"}},
			skips:   true, withholds: "group",
		},
	},
	{
		name: "as 389ds, by path",
		top:  "preset: 389ds", people: "require: (|(uid=carla)(uid=dirk))", sources: []string{`id: "{path}", include: "*admins"`},
		want: outcome{groups: in{"carla": {"law:admins"}, "dirk": {"arts:admins"}}, unlisted: []string{"admins", "techs"}},
	},
	{
		name: "as posix",
		top:  "preset: posix", people: "filter: (objectClass=eduPerson)", sources: []string{`base: "` + testkit.PosixGroups + `"`},
		want: outcome{
			groups:   in{"anna": {"employees", "hpc"}, "bram": {"employees"}},
			userRefs: map[string]string{"ANNA": "anna"}, unknown: []string{"deleted"}, skips: true,
		},
	},
}}
