package cache

import (
	"encoding/json"
	"reflect"
	"testing"

	"vootbridge/internal/directory"
)

var expiry = directory.Restriction{Kind: directory.Expired, Attribute: "a", Unix: 1}

// A field that is added to a person must not escape weighing.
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
		if personSize(&person) == personSize(&directory.Person{}) && value.Kind() != reflect.Struct {
			t.Errorf("%s is overlooked", field.Name)
		}
	}
}

// Replicas on two releases read each other's answers for as long as recordFormat is the same.
func TestTheFormatOfAnswersIsPinned(t *testing.T) {
	person := directory.Person{ID: "i", DisplayName: "d", GivenName: "g", FamilyName: "f", Nickname: "n", Emails: []string{"e"}, Tags: []string{"t"}}
	person.Lifetime.End = expiry
	got, err := json.Marshal([]any{
		recordFormat,
		owner{ID: "i", Nobody: directory.Unknown, Ended: expiry},
		directory.Profile{Person: &directory.Person{ID: "i"}, Groups: []directory.Membership{{Group: &directory.Group{ID: "i", Title: "t", Description: "d"}, Role: directory.RoleAdmin}}},
		directory.NewMemberList([]directory.Member{{Person: &person, Role: directory.RoleManager}}), directory.NewMemberList(nil),
	})
	const want = `[4,{"id":"i","nobody":"unknown","ended":{"kind":"expired","attribute":"a","unix":1}},` +
		`{"person":{"id":"i"},"groups":[{"id":"i","title":"t","description":"d","role":"admin"}]},` +
		`[{"id":"i","display_name":"d","given_name":"g","family_name":"f","nickname":"n","emails":["e"],"tags":["t"],` +
		`"lifetime":{"end":{"kind":"expired","attribute":"a","unix":1}},"role":"manager"}],[]]`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v; if that is meant, raise recordFormat", got, err)
	}
}
