package bridge

import (
	"cmp"
	"slices"
	"strconv"

	"vootbridge/bridge/urn"
	"vootbridge/internal/directory"
	"vootbridge/internal/escape"
)

// style writes JSON as one client gets it: in its dialect, with its form of
// ids and its person fields. It appends by hand for speed, and a fuzz test
// holds it to what encoding/json would write.
type style struct {
	organization     string
	surfconext, urns bool

	name, emails, nickname, tags, accounts, organizations bool
}

func (c Client) style(organization string) style {
	return style{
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

func (s *style) appendGroups(dst []byte, groups page[directory.Membership]) []byte {
	return append(appendEach(openEnvelope(dst, groups), groups.entries, s.appendGroup), "]}"...)
}

func (s *style) appendGroup(dst []byte, group *directory.Membership) []byte {
	dst = s.appendGroupID(append(dst, `{"id":`...), group.ID)
	dst = appendField(dst, `,"title":`, group.Title)
	dst = appendField(dst, `,"description":`, group.Description)
	return append(append(append(dst, `,"voot_membership_role":"`...), group.Role.String()...), `"}`...)
}

func (s *style) appendVOOT2Groups(dst []byte, groups []directory.Membership) []byte {
	return append(appendEach(append(dst, '['), groups, s.appendVOOT2Group), ']')
}

func (s *style) appendVOOT2Group(dst []byte, group *directory.Membership) []byte {
	dst = s.appendGroupID(append(dst, `{"id":`...), group.ID)
	dst = appendField(dst, `,"displayName":`, group.Title)
	dst = appendField(dst, `,"description":`, group.Description)
	dst = appendField(dst, `,"membership":{"basic":`, group.Role.String())
	return append(dst, "}}"...)
}

func (s *style) appendGroupID(dst []byte, id string) []byte {
	if s.urns {
		id = urn.OfGroup(s.organization, id)
	}
	return escape.AppendJSON(dst, id)
}

// openMembers appends what comes before the first member, and closeMembers what follows the last.
func (s *style) openMembers(dst []byte, members page[directory.Member]) []byte {
	if s.surfconext {
		dst = append(dst, `{"result":`...)
	}
	return openEnvelope(dst, members)
}

func (s *style) closeMembers(dst []byte) []byte {
	if s.surfconext {
		return append(dst, "]}}"...)
	}
	return append(dst, "]}"...)
}

func (s *style) appendMember(dst []byte, member *directory.Member) []byte {
	id := member.ID
	if s.urns {
		id = urn.OfPerson(s.organization, id)
	}
	dst = appendField(dst, `{"id":`, id)
	dst = appendField(dst, `,"displayName":`, displayName(member))
	dst = appendField(dst, `,"voot_membership_role":`, member.Role.String())
	dst = s.appendName(dst, member)
	if s.emails && len(member.Emails) > 0 {
		dst = append(appendEach(append(dst, `,"emails":[`...), member.Emails, s.appendEmail), ']')
	}
	if s.nickname {
		dst = appendUnlessEmpty(dst, `,"nickname":`, member.Nickname)
	}
	if s.tags && len(member.Tags) > 0 {
		dst = append(appendEach(append(dst, `,"tags":[`...), member.Tags, appendText), ']')
	}
	if s.accounts {
		dst = appendField(dst, `,"accounts":[{"username":`, member.ID)
		dst = append(appendField(dst, `,"userId":`, member.ID), "}]"...)
	}
	if s.organizations {
		dst = append(appendField(dst, `,"organizations":[{"name":`, s.organization), "}]"...)
	}
	return append(dst, '}')
}

// appendName appends the name if it is released and the directory has one.
// SURFconext's client fails without name.formatted, so it always gets that.
func (s *style) appendName(dst []byte, member *directory.Member) []byte {
	released := s.name && cmp.Or(member.DisplayName, member.FamilyName, member.GivenName) != ""
	if !released && !s.surfconext {
		return dst
	}
	dst = appendField(dst, `,"name":{"formatted":`, displayName(member))
	if released {
		dst = appendUnlessEmpty(dst, `,"familyName":`, member.FamilyName)
		dst = appendUnlessEmpty(dst, `,"givenName":`, member.GivenName)
	}
	return append(dst, '}')
}

func (s *style) appendEmail(dst []byte, email *string) []byte {
	if s.surfconext {
		return appendText(dst, email)
	}
	return append(appendField(dst, `{"value":`, *email), `,"type":"email"}`...)
}

func displayName(member *directory.Member) string { return cmp.Or(member.DisplayName, member.ID) }

// openEnvelope appends VOOT's envelope up to its first entry.
func openEnvelope[T any](dst []byte, list page[T]) []byte {
	dst = strconv.AppendInt(append(dst, `{"startIndex":`...), int64(list.start), 10)
	dst = strconv.AppendInt(append(dst, `,"totalResults":`...), int64(list.total), 10)
	dst = strconv.AppendInt(append(dst, `,"itemsPerPage":`...), int64(len(list.entries)), 10)
	return append(dst, `,"entry":[`...)
}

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
