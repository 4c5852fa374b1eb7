package conformance

import "strings"

// userRefs cover the ways in which one name can be written, and names that only look alike.
var userRefs = []scenario{
	oneDN("case and spaces in a DN", "cn=Anna de Vries", "cn: Anna de Vries",
		"CN=ANNA DE VRIES", "cn=anna de vries ", "cn = Anna de Vries", "cn=Anna   de Vries"),
	oneDN("escapes in a DN", `cn=Bakker\, B. (ICT) \+ a*b \\ \"c\" \<d\> \; #e=f`, `cn: Bakker, B. (ICT) + a*b \ "c" <d> ; #e=f`,
		`cn=Bakker\2C B. (ICT) \2B a*b \5C \22c\22 \3Cd\3E \3B #e=f`, `cn=\42akker\2c B. \28ICT\29 \2b a\2ab \5c \"c\" \<d\> \; \23e=f`),
	oneDN("letters beyond ASCII in a DN", "cn=Zoë Çelik", "cn: Zoë Çelik", "cn=ZOË çELIK", `cn=Zo\C3\AB \c3\87elik`),
	lacking(oneDN("Unicode forms in a DN", "cn=Zoë Griffin", "cn: Zoë Griffin", "cn=Zoe\u0308 Griffin", "cn=Zoë Gri\ufb03n"),
		ds389, "it compares code points without normalizing them"),
	oneDN("a multi-valued RDN", "cn=Anna+sn=Vries", "cn: Anna\nsn: Vries", "sn=Vries+cn=Anna", "SN=vries + CN=anna"),
	lacking(oneDN("an escaped equals sign in a DN", "cn=a=b", "cn: a=b", `cn=a\3Db`),
		ds389, "its filters take the two for different DNs"),
	lacking(oneDN("other names of an attribute in a DN", "cn=Anna", "cn: Anna", "commonName=Anna", "2.5.4.3=Anna"),
		ds389, "its filters know an attribute in a DN by one name only"),
	{
		name: "DNs that only look alike",
		entries: []string{
			unit("ou=x,$people"),
			personAt("cn=a,ou=x,$people", "cn: a", "uid: below"), personAt(`cn=a\,ou=x,$people`, "cn: a,ou=x", "uid: comma"),
			personAt("cn=b+sn=c,$people", "cn: b", "sn: c", "uid: pair"), personAt(`cn=b\+sn=c,$people`, "cn: b+sn=c", "uid: plus"),
			personAt("cn=b,$people", "cn: b", "sn: c", "uid: half"),
			personAt("cn=Zoe,$people", "cn: Zoe", "uid: zoe"), personAt("cn=Zoë,$people", "cn: Zoë", "uid: zoë"),
			personAt(`cn=outside\,ou=people,$here`, "cn: outside,ou=people", "uid: outside"),
			group("one", "member: cn=a,ou=x,$people", "member: cn=b+sn=c,$people", "member: cn=Zoe,$people"),
			group("other", `member: cn=a\,ou=x,$people`, `member: cn=b\+sn=c,$people`, "member: cn=Zoë,$people", `member: cn=outside\,ou=people,$here`),
		},
		variants: only(outcome{
			groups:  in{"below": {"one"}, "pair": {"one"}, "zoe": {"one"}, "comma": {"other"}, "plus": {"other"}, "zoë": {"other"}, "half": nil},
			unknown: []string{"outside"},
		}),
	},
	{
		name: "ids that filters must escape",
		entries: []string{
			personAt("cn=1,$people", "cn: 1", "uid: a*"), personAt("cn=2,$people", "cn: 2", "uid: ab"),
			personAt("cn=3,$people", "cn: 3", `uid: (x)\2a`),
			group("g*", "member: cn=1,$people", `memberUid: (x)\2a`), group("gh", "member: cn=2,$people", "memberUid: a*"),
			groupAt(`cn=(\\28),$groups`, `cn: (\28)`, holds("g*")),
		},
		variants: []variant{{sources: []string{"members: [member, memberUid]"}, want: outcome{
			groups:  in{"a*": {`(\28)`, "g*", "gh"}, "ab": {"gh"}, `(x)\2a`: {`(\28)`, "g*"}},
			unknown: []string{"*", "(x)*", `a\2a`}, unlisted: []string{"*", "(()", `g\2a`},
		}}},
	},
	{
		// A server matches more loosely than ids are compared, and the snapshot has no server to ask.
		name:    "ids that only the server takes for the same",
		entries: []string{person("griffin"), person("van dam"), group("office", lists("griffin", "van dam"))},
		variants: only(outcome{
			groups:  in{"griffin": {"office"}, "van dam": {"office"}},
			unknown: []string{"gri\ufb03n", " griffin", "griffin ", "van  dam", "\uff47riffin"}, unlisted: []string{"o\ufb03ce", "office "},
		}),
	},
	{
		name: "ids in two Unicode forms",
		entries: []string{
			personAt("cn=1,$people", "cn: 1", "uid: zoë"), personAt("cn=2,$people", "cn: 2", "uid: Rene\u0301"),
			personAt("cn=3,$people", "cn: 3", "uid: josé"), personAt("cn=4,$people", "cn: 4", "uid: JOSE\u0301"),
			groupAt("ou=1,$groups", "ou: 1", "cn: café", "member: cn=1,$people", "member: cn=2,$people", "member: cn=3,$people"),
			groupAt("ou=2,$groups", "ou: 2", "cn: thé", "member: cn=1,$people"), groupAt("ou=3,$groups", "ou: 3", "cn: the\u0301"),
		},
		variants: only(outcome{
			groups:         in{"zoë": {"café"}, "Rene\u0301": {"café"}},
			userRefs:       map[string]string{"ZOE\u0308": "zoë", "rené": "Rene\u0301"},
			groupSpellings: map[string]string{"CAFE\u0301": "café"},
			ambiguous:      []string{"josé", "jose\u0301"}, unlisted: []string{"thé", "the\u0301"},
		}),
	},
	{
		name: "ids with letters that sound alike",
		entries: []string{
			personAt("cn=1,$people", "cn: 1", "uid: strauß"), personAt("cn=2,$people", "cn: 2", "uid: strauss"),
			personAt("cn=3,$people", "cn: 3", "uid: ılgaz"), personAt("cn=4,$people", "cn: 4", "uid: ilgaz"),
			group("one", "member: cn=1,$people", "member: cn=3,$people"), group("other", "member: cn=2,$people", "member: cn=4,$people"),
		},
		variants: only(outcome{
			groups:   in{"strauß": {"one"}, "ılgaz": {"one"}, "strauss": {"other"}, "ilgaz": {"other"}},
			userRefs: map[string]string{"STRAUSS": "strauss", "ILGAZ": "ilgaz"},
		}),
	},
	{
		name:    "a base in another spelling",
		entries: []string{person("anna"), group("inner", lists("anna")), group("outer", holds("inner"))},
		variants: []variant{{
			people: `base: "OU=People , $here"`, sources: []string{`base: 'ou=\67ROUPS, $here', id: "{path}"`},
			want: outcome{groups: in{"anna": {"inner", "outer"}}},
		}},
	},
}

// oneDN has a person and a group with that RDN, and groups that name them in each other way, as members and as owners.
func oneDN(name, rdn, values string, others ...string) scenario {
	entries := []string{
		personAt(rdn+",$people", append(strings.Split(values, "\n"), "uid: anna")...),
		person("bram"), groupAt(rdn+",$groups", values, lists("bram")),
	}
	groups := in{}
	for i, cn := range numbered("way", len(others)) {
		asPerson, asGroup := others[i]+",$people", others[i]+",$groups"
		entries = append(entries, group(cn, "member: "+asPerson, "member: "+asGroup, "owner: "+asPerson, "owner: "+asGroup))
		groups["anna"] = append(groups["anna"], cn+" as admin")
	}
	groups["bram"] = groups["anna"]
	return scenario{name: name, entries: entries, variants: []variant{{sources: []string{`include: "way*"`}, want: outcome{groups: groups}}}}
}

func lacking(s scenario, p product, why string) scenario {
	s.lacking = map[product]string{p: why}
	return s
}
