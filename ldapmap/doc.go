// Package ldapmap turns the entries of an LDAP directory into people, groups
// and memberships, as a [Mapping] describes them. An answer is complete or it
// is an error.
//
// The rules of membership are written once, in the walker. It takes its
// entries from searches made for one lookup of a [Directory], or from a
// [Snapshot] in memory. [Directory.Explain] is the first of these, recorded.
package ldapmap
