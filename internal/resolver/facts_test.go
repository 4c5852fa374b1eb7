package resolver

import (
	"encoding/json"
	"reflect"
	"testing"

	"vootbridge/internal/directory"
)

var expiry = directory.Restriction{Kind: directory.Expired, Attribute: "a", Unix: 1}

// A field that is added to a person must not escape comparing or weighing.
func TestEveryFieldOfAPersonCounts(t *testing.T) {
	for field := range reflect.TypeFor[directory.Person]().Fields() {
		var person directory.Person
		value := reflect.ValueOf(&person).Elem().FieldByIndex(field.Index)
		switch value.Kind() {
		case reflect.Slice:
			value.Set(reflect.ValueOf([]string{"text"}))
		case reflect.Struct: // it lies within the person, and its texts are constants
			value.Set(reflect.ValueOf(directory.Lifetime{End: expiry}))
		default:
			value.SetString("text")
		}
		if person.Equal(directory.Person{}) || personSize(person) == 0 && value.Kind() != reflect.Struct {
			t.Errorf("%s is overlooked", field.Name)
		}
	}
}

// Replicas on two releases read each other's facts for as long as factFormat is the same.
func TestTheFormatOfFactsIsPinned(t *testing.T) {
	person := directory.Person{ID: "i", DisplayName: "d", GivenName: "g", FamilyName: "f", Nickname: "n", Emails: []string{"e"}, Tags: []string{"t"}}
	person.Lifetime.End = expiry
	got, err := json.Marshal([]any{
		factFormat,
		name{Person: "i", Nobody: directory.Unknown, Ended: expiry},
		directory.Profile{Groups: []directory.Membership{{Group: directory.Group{ID: "i", Title: "t", Description: "d"}, Role: directory.RoleAdmin}}},
		directory.Member{Person: person, Role: directory.RoleManager},
	})
	const want = `[2,{"person":"i","nobody":"unknown","ended":{"kind":"expired","attribute":"a","unix":1}},` +
		`{"person":{"id":""},"groups":[{"id":"i","title":"t","description":"d","role":"admin"}]},` +
		`{"id":"i","display_name":"d","given_name":"g","family_name":"f","nickname":"n","emails":["e"],"tags":["t"],` +
		`"lifetime":{"end":{"kind":"expired","attribute":"a","unix":1}},"role":"manager"}]`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v; if that is meant, raise factFormat", got, err)
	}
}
