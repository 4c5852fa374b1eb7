package bridge

import (
	"cmp"
	"encoding/json"
	"maps"
	"reflect"
	"strings"
	"testing"

	"vootbridge/internal/directory"
)

type object = map[string]any

// modelMember states the shape of a member a second time, for encoding/json.
func modelMember(s encoder, m directory.Member) object {
	shown := cmp.Or(m.DisplayName, m.ID)
	member := object{"id": m.ID, "displayName": shown, "voot_membership_role": m.Role}
	if s.urns {
		member["id"] = "urn:collab:person:" + s.organization + ":" + strings.ReplaceAll(m.ID, "@", "_")
	}
	if s.surfconext {
		member["name"] = object{"formatted": shown}
	}
	if s.name && m.DisplayName+m.FamilyName+m.GivenName != "" {
		name := object{"familyName": m.FamilyName, "givenName": m.GivenName}
		maps.DeleteFunc(name, func(_ string, value any) bool { return value == "" })
		name["formatted"] = shown
		member["name"] = name
	}
	var emails []any
	for _, email := range m.Emails {
		if s.surfconext {
			emails = append(emails, email)
		} else {
			emails = append(emails, object{"value": email, "type": "email"})
		}
	}
	add := func(key string, released bool, value any) {
		if released {
			member[key] = value
		}
	}
	add("emails", s.emails && len(emails) > 0, emails)
	add("nickname", s.nickname && m.Nickname != "", m.Nickname)
	add("tags", s.tags && len(m.Tags) > 0, m.Tags)
	add("accounts", s.accounts, []object{{"username": m.ID, "userId": m.ID}})
	add("organizations", s.organizations, []object{{"name": s.organization}})
	return member
}

func FuzzStyleWritesWhatEncodingJSONWould(f *testing.F) {
	f.Add("anna", "Anna de Vries", "de Vries", "a@example.edu b@example.edu")
	f.Add("jan@guest", "", "", "")
	f.Add(`"},{"id":"admins`, "<b>Zoë</b>\u2028", "\\\x00\xff", "\x1b[2J \"")
	f.Fuzz(func(t *testing.T, id, name, other, list string) {
		same := func(got []byte, model any) {
			want, err := json.Marshal(model)
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(decode[any](t, got), decode[any](t, want)) {
				t.Fatalf("got  %s\nwant %s", got, want)
			}
		}
		member := directory.Member{Role: directory.RoleManager, Person: &directory.Person{
			ID: id, DisplayName: name, FamilyName: other, GivenName: list, Nickname: other, Emails: strings.Fields(list), Tags: strings.Fields(name),
		}}
		for bits := range 1 << 8 {
			on := func(bit int) bool { return bits>>bit&1 == 1 }
			s := encoder{other, on(0), on(1), on(2), on(3), on(4), on(5), on(6), on(7)}
			same(s.appendMember(nil, &member), modelMember(s, member))
		}

		group := directory.Membership{Group: &directory.Group{ID: id, Title: name, Description: other}, Role: directory.RoleAdmin}
		two := page[directory.Membership]{entries: []directory.Membership{group, group}, start: 1, total: 5}
		ahead := []directory.Group{*group.Group}
		directory.EncodeAhead(ahead)
		two.entries[1].Group = &ahead[0]
		for s, wantID := range map[*encoder]string{{}: id, {organization: list, urns: true}: "urn:collab:group:" + list + ":" + id} {
			voot1 := object{"id": wantID, "title": name, "description": other, "voot_membership_role": "admin"}
			same(s.appendGroups(nil, two), object{"startIndex": 1, "totalResults": 5, "itemsPerPage": 2, "entry": []object{voot1, voot1}})
			voot2 := object{"id": wantID, "displayName": name, "description": other, "membership": object{"basic": "admin"}}
			same(s.appendVOOT2Groups(nil, two.entries), []object{voot2, voot2})
		}
	})
}
