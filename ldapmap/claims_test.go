package ldapmap

import (
	"testing"
	"time"

	"vootbridge/internal/directory"
	fakeldap "vootbridge/internal/fake/ldap"
	"vootbridge/internal/testkit"
	"vootbridge/ldapmap/internal/set"
)

func sharing(t *testing.T) (*fakeldap.Server, *Directory) {
	t.Helper()
	server := campusWith(t, testkit.Person("eva"), testkit.Person("finn"), testkit.Person("gijs"), testkit.Group("choir", []string{"eva", "finn"}))
	options := campusOptions(t, server.URL(), "", "nested: false")
	options.ShareFor = time.Hour
	return server, openDirectory(t, options)
}

func addSecondChoir(t *testing.T, server *fakeldap.Server) {
	t.Helper()
	err := server.Modify(testkit.Entry("cn=Choir,ou=law,"+testkit.Groups, "objectClass: groupOfNames", "cn: Choir", "member: "+testkit.PersonDN("gijs")))
	if err != nil {
		t.Fatal(err)
	}
}

func TestCachedIDOwnersLeaveTwoSearchesAndDateTheAnswer(t *testing.T) {
	server, dir := sharing(t)
	first := profileOf(t, dir, "eva", time.Time{})

	var second directory.Fact[directory.Profile]
	filters := set.Set[string]{} // a slow search may be hedged, and so come twice
	for _, request := range server.Record(func() { second = profileOf(t, dir, "finn", time.Time{}) }) {
		if request.Base != "" {
			filters.Add(request.Filter)
		}
	}
	if len(filters) != 2 || !isIn(second, "choir") {
		t.Errorf("got %v by the searches %v, want choir by two", second.Value.Groups, filters)
	}
	if !second.ReadAt.Equal(first.ReadAt) {
		t.Errorf("the answer is of %v, but relies on one of %v", second.ReadAt, first.ReadAt)
	}
}

func TestNoIDOwnersFromBeforeNotBeforeAreUsed(t *testing.T) {
	server, dir := sharing(t)
	profileOf(t, dir, "eva", time.Time{})
	addSecondChoir(t, server)

	purged := time.Now()
	if answer := profileOf(t, dir, "finn", purged); isIn(answer, "choir") || answer.ReadAt.Before(purged) {
		t.Errorf("got %v as of %v, want no group as of %v or later", answer.Value.Groups, answer.ReadAt, purged)
	}
}

func TestANewGroupCannotBorrowOldIDOwners(t *testing.T) {
	server, dir := sharing(t)
	profileOf(t, dir, "eva", time.Time{})
	addSecondChoir(t, server)

	// Once the newcomer's lookup has seen both groups, everybody's knows.
	for _, user := range []string{"gijs", "finn"} {
		if isIn(profileOf(t, dir, user, time.Time{}), "choir") {
			t.Errorf("%s is in choir, whose id is shared", user)
		}
	}
}
