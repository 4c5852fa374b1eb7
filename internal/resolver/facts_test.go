package resolver

import (
	"encoding/json"
	"reflect"
	"testing"

	"vootbridge/internal/roster"
)

// A field that is added to a person must not escape comparing or weighing.
func TestEveryFieldOfAPersonCounts(t *testing.T) {
	for field := range reflect.TypeFor[roster.Person]().Fields() {
		var person roster.Person
		if value := reflect.ValueOf(&person).Elem().FieldByIndex(field.Index); value.Kind() == reflect.Slice {
			value.Set(reflect.ValueOf([]string{"text"}))
		} else {
			value.SetString("text")
		}
		if samePerson(person, roster.Person{}) || personSize(person) == 0 {
			t.Errorf("%s is overlooked", field.Name)
		}
	}
}

// Replicas on two releases read each other's facts for as long as factFormat is the same.
func TestTheFormatOfFactsIsPinned(t *testing.T) {
	person := roster.Person{ID: "i", DisplayName: "d", GivenName: "g", FamilyName: "f", Nickname: "n", Emails: []string{"e"}, Tags: []string{"t"}}
	got, err := json.Marshal([]any{
		factFormat,
		name{Person: "i", Nobody: roster.Unknown},
		roster.Profile{Groups: []roster.Membership{{Group: roster.Group{ID: "i", Title: "t", Description: "d"}, Role: roster.RoleAdmin}}},
		roster.Member{Person: person, Role: roster.RoleManager},
	})
	const want = `[1,{"person":"i","nobody":"unknown"},` +
		`{"person":{"id":""},"groups":[{"id":"i","title":"t","description":"d","role":"admin"}]},` +
		`{"id":"i","display_name":"d","given_name":"g","family_name":"f","nickname":"n","emails":["e"],"tags":["t"],"role":"manager"}]`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v; if that is meant, raise factFormat", got, err)
	}
}
