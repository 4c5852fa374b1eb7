package conformance

import (
	"maps"
	"slices"
	"strings"
	"testing"

	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
)

const (
	longAgo  = "20200101000000Z"
	farAhead = "22000101000000Z"
)

// endedAccounts are for the servers that follow the RFCs. Those of Active Directory are in [windowsWays].
var endedAccounts = []scenario{
	accounts("accounts under a password policy", map[string]string{
		"locked": "pwdAccountLockedTime: 000001010000Z", "over": "pwdEndTime: " + longAgo, "early": "pwdStartTime: " + farAhead,
	}, map[string]string{
		"guessed": "pwdAccountLockedTime: " + longAgo, "later": "pwdEndTime: " + farAhead, "begun": "pwdStartTime: " + longAgo,
	}),
	accounts("POSIX accounts",
		map[string]string{"over": "shadowExpire: 19000", "first-day": "shadowExpire: 1"},
		map[string]string{"never": "shadowExpire: -1", "zero": "shadowExpire: 0", "later": "shadowExpire: 99999"}),
	accounts("accounts of 389-ds, FreeIPA and eDirectory", map[string]string{
		"locked": "nsAccountLock: true", "over": "krbPrincipalExpiration: " + longAgo,
		"disabled": "loginDisabled: TRUE", "expired": "loginExpirationTime: " + longAgo,
	}, map[string]string{
		"unlocked": "nsAccountLock: false", "later": "krbPrincipalExpiration: " + farAhead, "enabled": "loginDisabled: FALSE",
	}),
	{
		name: "an account that does not count is no namesake",
		entries: []string{
			unit("ou=former,$people"), unit("ou=coming,$people"), person("jan", "mail: jan@example.edu"),
			personAt("uid=jan,ou=former,$people", "uid: jan", "cn: Jan", "mail: old@example.edu", "shadowExpire: 19000"),
			personAt("uid=jan,ou=coming,$people", "uid: jan", "cn: Jan", "mail: new@example.edu", "pwdStartTime: "+farAhead),
			group("by-dn", lists("jan")), group("by-uid", "memberUid: jan", "l: jan"),
			group("others", "member: uid=jan,ou=former,$people", "member: uid=jan,ou=coming,$people"),
		},
		variants: []variant{{
			people: "lookup: mail", sources: []string{"members: [member, memberUid], roles: {admin: [{attribute: l, holds: uid}]}"},
			want: outcome{
				groups: in{"jan": {"by-dn", "by-uid as admin"}}, userRefs: map[string]string{"jan@example.edu": "jan"}, unlisted: []string{"others"},
				ended: map[string]string{"old@example.edu": "shadowExpire", "new@example.edu": "pwdStartTime"},
			},
		}},
	},
}

// accounts has people with one line each, who are in a group in every way that there is.
func accounts(name string, ended, counting map[string]string) scenario {
	s := scenario{name: name}
	everybody, endedBy := slices.AppendSeq(slices.Collect(maps.Keys(ended)), maps.Keys(counting)), map[string]string{}
	for _, uid := range everybody {
		s.entries = append(s.entries, person(uid, ended[uid]+counting[uid], "gidNumber: 7", "l: here", "seeAlso: cn=lab,$groups"))
	}
	for uid, line := range ended {
		endedBy[uid] = attributeOf(line)
	}
	s.entries = append(s.entries, group("lab", lists(everybody...), naming("memberUid: %s", everybody), "gidNumber: 7"))

	want := outcome{groups: everybodyIn("lab", slices.Collect(maps.Keys(counting))...), ended: endedBy}
	for _, source := range []string{"members: member", "members: memberUid", "members: [], primary: true", "member_of: seeAlso"} {
		s.variants = append(s.variants, variant{name: source, sources: []string{source}, want: want})
	}
	s.variants = append(s.variants,
		variant{name: "as 389ds", top: "preset: 389ds", want: want},
		variant{name: "as posix", top: "preset: posix", people: "filter: uid=*", sources: []string{"filter: cn=lab"}, want: want},
		variant{name: "kept", people: "keep_ended_accounts: true", want: outcome{groups: everybodyIn("lab", everybody...)}},
		variant{
			name: "from_attribute", sources: []string{`from_attribute: l, id_prefix: "is:"`},
			want: outcome{groups: everybodyIn("is:here", slices.Collect(maps.Keys(counting))...), ended: endedBy},
		})
	return s
}

func attributeOf(line string) string {
	attribute, _, _ := strings.Cut(line, ":")
	return attribute
}

func everybodyIn(groupID string, ids ...string) in {
	groups := in{}
	for _, id := range ids {
		groups[id] = []string{groupID}
	}
	return groups
}

// A hardened Windows shows these attributes as absent, so a filter for enabled accounts passes them all.
func TestAnUnreadableAccountStateFailsClosed(t *testing.T) {
	t.Parallel()
	for _, attribute := range []string{"userAccountControl", "accountExpires"} {
		running := testkit.Domain(t, fakeldap.Options{Hidden: []string{attribute}})
		windows.run(t, inProcessAs(domainAccount, running), scenario{name: "an unreadable " + attribute, variants: only(outcome{
			ended: map[string]string{"anna": attribute, "gone": "userAccountControl"}, unlisted: []string{"staff"},
		})})
	}
}
