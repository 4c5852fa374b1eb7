package dn

import (
	"regexp"
	"strings"
)

// attributeName is a name or an OID, with any options such as ";lang-nl" (RFC 4512, 2.5).
var attributeName = regexp.MustCompile(`^([A-Za-z][\w-]*|\d+(\.\d+)+)(;[\w-]+)*$`)

// IsAttribute reports whether name can be the name of an attribute.
func IsAttribute(name string) bool { return isPlainAttribute(name) || attributeName.MatchString(name) }

// aliases are the other names of the standard attributes (RFC 4519 and 4524).
// A server accepts them, but answers with the usual one.
var aliases = map[string]string{
	"commonname": "cn", "2.5.4.3": "cn",
	"surname": "sn", "2.5.4.4": "sn",
	"gn": "givenname", "2.5.4.42": "givenname",
	"countryname": "c", "2.5.4.6": "c",
	"localityname": "l", "2.5.4.7": "l",
	"organizationname": "o", "2.5.4.10": "o",
	"organizationalunitname": "ou", "2.5.4.11": "ou",
	"userid": "uid", "0.9.2342.19200300.100.1.1": "uid",
	"rfc822mailbox": "mail", "0.9.2342.19200300.100.1.3": "mail",
	"domaincomponent": "dc", "0.9.2342.19200300.100.1.25": "dc",
}

// Canonical returns the usual name of an attribute, in lower case.
func Canonical(attribute string) string {
	name := strings.ToLower(attribute)
	if usual, ok := aliases[name]; ok {
		return usual
	}
	return name
}
