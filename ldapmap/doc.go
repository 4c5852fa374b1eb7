// Package ldapmap opens an LDAP directory, and turns its entries into people,
// groups and memberships as a [Mapping] describes them. An answer is complete
// or it is an error.
//
// The work is done by the packages under internal. The rules of membership are
// written once, in package membership. Package live applies them to entries that
// it searches for, and package snapshot to a copy of the directory in memory. Package
// keeper keeps that copy current, with the hints of package feed.
package ldapmap
