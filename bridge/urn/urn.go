// Package urn reads and writes the ids of people and groups in SURFconext's
// form, urn:collab:KIND:ORGANIZATION:ID.
package urn

import (
	"strings"

	"vootbridge/internal/directory"
)

const (
	personPrefix = "urn:collab:person:"
	groupPrefix  = "urn:collab:group:"
)

// User reads a local id or a person URN. Underscores says whether one "_" of a
// local id may stand for an "@"; in a URN it always may. The result is false
// for a text that names nobody here, such as another organization's URN.
func User(organization, text string, underscores bool) (directory.UserRef, bool) {
	id, isURN := local(personPrefix, organization, text)
	return directory.UserRef{Text: id, Underscores: underscores || isURN}, id != ""
}

// Group reads a local id or a group URN, and returns the local id. The result
// is false for a text that names nothing here.
func Group(organization, text string) (string, bool) {
	id, _ := local(groupPrefix, organization, text)
	return id, id != ""
}

// local returns the local id in text, which is empty in another organization's URN.
func local(prefix, organization, text string) (id string, isURN bool) {
	if len(text) < len(prefix) || !strings.EqualFold(text[:len(prefix)], prefix) {
		return text, false
	}
	owner, id, _ := strings.Cut(text[len(prefix):], ":")
	if directory.Compare(owner, organization) != 0 {
		return "", true
	}
	return id, true
}

// OfPerson returns a person's URN, in which each "@" is a "_".
func OfPerson(organization, id string) string {
	return personPrefix + organization + ":" + strings.ReplaceAll(id, "@", "_")
}

// OfGroup returns a group's URN.
func OfGroup(organization, id string) string {
	return groupPrefix + organization + ":" + id
}
