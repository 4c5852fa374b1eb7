package bridge

import (
	"cmp"
	"slices"
	"strconv"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
	"vootbridge/internal/escape"
)

// encoder writes JSON as one client gets it: in its dialect, with its form of
// ids and its person fields. It appends by hand for speed, and a fuzz test
// holds it to what encoding/json would write.
type encoder struct {
	organization     string
	surfconext, urns bool

	name, emails, nickname, tags, accounts, organizations bool
}

func (c Client) encoder(organization string) encoder {
	return encoder{
		organization:  organization,
		surfconext:    c.Dialect == DialectSURFconext,
		urns:          c.IDs == URNIDs,
		name:          slices.Contains(c.PersonFields, fieldName),
		emails:        slices.Contains(c.PersonFields, fieldEmails),
		nickname:      slices.Contains(c.PersonFields, fieldNickname),
		tags:          slices.Contains(c.PersonFields, fieldTags),
		accounts:      slices.Contains(c.PersonFields, fieldAccounts),
		organizations: slices.Contains(c.PersonFields, fieldOrganizations),
	}
}

func (e *encoder) appendGroups(dst []byte, groups page[directory.Membership]) []byte {
	directory.Prefetch(groups.entries)
	return closeEnvelope(appendEach(openEnvelope(dst, groups), groups.entries, e.appendGroup))
}

// openGroup appends a group up to where a role would come.
func (e *encoder) openGroup(dst []byte, group *directory.Group) []byte {
	if e.urns {
		group = &directory.Group{ID: urn.OfGroup(e.organization, group.ID), Title: group.Title, Description: group.Description}
	}
	return group.AppendFields(append(dst, '{'))
}

func (e *encoder) appendFound(dst []byte, group **directory.Group) []byte {
	return append(e.openGroup(dst, *group), '}')
}

func (e *encoder) appendGroup(dst []byte, group *directory.Membership) []byte {
	dst = e.openGroup(dst, group.Group)
	return append(append(append(dst, `,"voot_membership_role":"`...), group.Role.String()...), `"}`...)
}

func (e *encoder) appendVOOT2Groups(dst []byte, groups []directory.Membership) []byte {
	return append(appendEach(append(dst, '['), groups, e.appendVOOT2Group), ']')
}

func (e *encoder) appendVOOT2Group(dst []byte, group *directory.Membership) []byte {
	dst = e.appendGroupID(append(dst, `{"id":`...), group.ID)
	dst = appendField(dst, `,"displayName":`, group.Title)
	dst = appendField(dst, `,"description":`, group.Description)
	dst = appendField(dst, `,"membership":{"basic":`, group.Role.String())
	return append(dst, "}}"...)
}

func (e *encoder) appendGroupID(dst []byte, id string) []byte {
	if e.urns {
		id = urn.OfGroup(e.organization, id)
	}
	return escape.AppendJSON(dst, id)
}

// openMembers appends what comes before the first member, and closeMembers what follows the last.
func (e *encoder) openMembers(dst []byte, members page[directory.Member]) []byte {
	if e.surfconext {
		dst = append(dst, `{"result":`...)
	}
	return openEnvelope(dst, members)
}

func (e *encoder) closeMembers(dst []byte) []byte {
	if e.surfconext {
		return append(closeEnvelope(dst), '}')
	}
	return closeEnvelope(dst)
}

func (e *encoder) appendMember(dst []byte, member *directory.Member) []byte {
	id := member.ID
	if e.urns {
		id = urn.OfPerson(e.organization, id)
	}
	dst = appendField(dst, `{"id":`, id)
	dst = appendField(dst, `,"displayName":`, member.Label())
	dst = appendField(dst, `,"voot_membership_role":`, member.Role.String())
	dst = e.appendName(dst, member)
	if e.emails && len(member.Emails) > 0 {
		dst = append(appendEach(append(dst, `,"emails":[`...), member.Emails, e.appendEmail), ']')
	}
	if e.nickname {
		dst = appendUnlessEmpty(dst, `,"nickname":`, member.Nickname)
	}
	if e.tags && len(member.Tags) > 0 {
		dst = append(appendEach(append(dst, `,"tags":[`...), member.Tags, appendText), ']')
	}
	if e.accounts {
		dst = appendField(dst, `,"accounts":[{"username":`, member.ID)
		dst = append(appendField(dst, `,"userId":`, member.ID), "}]"...)
	}
	if e.organizations {
		dst = append(appendField(dst, `,"organizations":[{"name":`, e.organization), "}]"...)
	}
	return append(dst, '}')
}

// appendName appends the name if it is released and the directory has one.
// SURFconext's client fails without name.formatted, so it always gets that.
func (e *encoder) appendName(dst []byte, member *directory.Member) []byte {
	released := e.name && cmp.Or(member.DisplayName, member.FamilyName, member.GivenName) != ""
	if !released && !e.surfconext {
		return dst
	}
	dst = appendField(dst, `,"name":{"formatted":`, member.Label())
	if released {
		dst = appendUnlessEmpty(dst, `,"familyName":`, member.FamilyName)
		dst = appendUnlessEmpty(dst, `,"givenName":`, member.GivenName)
	}
	return append(dst, '}')
}

func (e *encoder) appendEmail(dst []byte, email *string) []byte {
	if e.surfconext {
		return appendText(dst, email)
	}
	return append(appendField(dst, `{"value":`, *email), `,"type":"email"}`...)
}

// openEnvelope appends VOOT's envelope up to its first entry.
func openEnvelope[T any](dst []byte, list page[T]) []byte {
	dst = strconv.AppendInt(append(dst, `{"startIndex":`...), int64(list.start), 10)
	dst = strconv.AppendInt(append(dst, `,"totalResults":`...), int64(list.total), 10)
	dst = strconv.AppendInt(append(dst, `,"itemsPerPage":`...), int64(len(list.entries)), 10)
	return append(dst, `,"entry":[`...)
}

func closeEnvelope(dst []byte) []byte { return append(dst, "]}"...) }

// appendEach appends the items with commas between them.
func appendEach[T any](dst []byte, items []T, appendItem func([]byte, *T) []byte) []byte {
	for i := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendItem(dst, &items[i])
	}
	return dst
}

// appendField appends syntax as it is, and then text as a JSON string.
func appendField(dst []byte, syntax, text string) []byte {
	return escape.AppendJSON(append(dst, syntax...), text)
}

func appendUnlessEmpty(dst []byte, syntax, text string) []byte {
	if text == "" {
		return dst
	}
	return appendField(dst, syntax, text)
}

func appendText(dst []byte, text *string) []byte { return escape.AppendJSON(dst, *text) }
