package ldapmap

import (
	"testing"

	"vootbridge/internal/setting"
	"vootbridge/internal/testkit"
)

func TestTheFingerprintChangesWithWhatChangesAnswers(t *testing.T) {
	url := campusWith(t).URL()
	usual := openDirectory(t, campusOptions(t, url, "", "")).Fingerprint()
	for name, c := range map[string]struct {
		people, source string
		change         func(*LDAP)
		same           bool
	}{
		"the preset's value, retyped": {source: "nested: true", same: true},
		"the password":                {change: func(l *LDAP) { l.BindPassword = setting.NewSecret("new") }, same: true},
		"a template":                  {people: `display_name: "{sn}"`},
		"a prefix of values":          {people: "emails: {attribute: mail, value_prefix: a}"},
		"what a link holds":           {source: "members: [{attribute: member, holds: uid}, uniqueMember]"},
		"a pattern":                   {source: "exclude: x"},
		"the account":                 {change: func(l *LDAP) { l.BindDN = testkit.PersonDN("anna") }},
	} {
		options := campusOptions(t, url, c.people, c.source)
		if c.change != nil {
			c.change(&options.LDAP)
		}
		if same := openDirectory(t, options).Fingerprint() == usual; same != c.same {
			t.Errorf("%s: same fingerprint = %v, want %v", name, same, c.same)
		}
	}
}
