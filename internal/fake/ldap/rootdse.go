package ldap

import (
	"maps"
	"slices"

	"github.com/go-ldap/ldap/v3"
)

// activeDirectoryOID is the capability by which a domain controller is known.
const activeDirectoryOID = "1.2.840.113556.1.4.800"

// rootDSE returns the entry in which the server describes itself (RFC 4512, 5.1).
func (t *tree) rootDSE(options Options) *entry {
	var contexts []string
	for _, e := range t.entries {
		if t.isNamingContext(e.key) {
			contexts = append(contexts, e.dn)
		}
	}
	facts := map[string][]string{
		"objectClass":          {"top", "OpenLDAProotDSE"},
		"namingContexts":       contexts,
		"supportedLDAPVersion": {"3"},
		"supportedControl":     {ldap.ControlTypePaging},
	}
	if options.TLS != nil {
		facts["supportedExtension"] = []string{startTLSOID}
		facts["supportedSASLMechanisms"] = []string{"EXTERNAL"}
	}
	if options.ActiveDirectory {
		domain := contexts[:min(1, len(contexts))]
		facts["objectClass"] = []string{"top"}
		facts["supportedCapabilities"] = []string{activeDirectoryOID}
		facts["defaultNamingContext"], facts["rootDomainNamingContext"] = domain, domain
	}
	maps.Copy(facts, options.RootDSE)

	root := &entry{}
	for _, name := range slices.Sorted(maps.Keys(facts)) {
		if a, err := newAttribute(name, facts[name]); err == nil {
			a.operational = !options.ActiveDirectory && a.key != "objectclass"
			root.put(a)
		}
	}
	return root
}
