package membership

import (
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/mapping"
)

const (
	gidNumber      mapping.Attribute = "gidNumber"
	objectSID      mapping.Attribute = "objectSid"
	primaryGroupID mapping.Attribute = "primaryGroupID"
)

// PrimaryScheme is how a kind of directory ties a person to their primary group.
type PrimaryScheme struct {
	OnGroups mapping.Attribute   // the attribute of groups that people refer to
	OnPeople []mapping.Attribute // the attributes of people that GroupOf reads
	// GroupOf returns the value that a person's primary group has in OnGroups, or "".
	GroupOf func(person *ldap.Entry) string
	// PeopleOf returns a filter for the people for whom GroupOf may give that value.
	PeopleOf func(value string) mapping.Filter
}

func primarySchemeOf(preset mapping.Preset) PrimaryScheme {
	if preset == mapping.ActiveDirectory {
		return PrimaryScheme{objectSID, []mapping.Attribute{primaryGroupID, objectSID}, primarySID, peopleWithRID}
	}
	return PrimaryScheme{gidNumber, []mapping.Attribute{gidNumber}, gidNumber.Text, gidNumber.Equals}
}

// primarySID completes a primaryGroupID, which is only the last number of a
// SID, with the person's own domain. Every domain has a group 513.
func primarySID(person *ldap.Entry) string {
	domain, _ := splitSID(objectSID.Text(person))
	rid := primaryGroupID.Text(person)
	if domain == "" || rid == "" {
		return ""
	}
	return domain + rid
}

func peopleWithRID(groupSID string) mapping.Filter {
	_, rid := splitSID(groupSID)
	return primaryGroupID.Equals(rid)
}

func splitSID(sid string) (domain, rid string) {
	end := strings.LastIndexByte(sid, '-') + 1
	return sid[:end], sid[end:]
}
