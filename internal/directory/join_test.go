package directory

import (
	"slices"
	"testing"
	"time"
)

func account(id string, values ...string) Member {
	return Member{Person: &Person{ID: id, MatchValues: values}}
}

func TestBothDirectionsNeedAValueThatAllAccountsHave(t *testing.T) {
	for name, c := range map[string]struct {
		values [][]string
		isOne  bool
	}{
		"the same":              {[][]string{{"7"}, {"7"}}, true},
		"in another case":       {[][]string{{"p7 "}, {"P7"}}, true},
		"among others":          {[][]string{{"1", "7"}, {"7", "2"}, {"7"}}, true},
		"different":             {[][]string{{"7"}, {"007"}}, false},
		"none":                  {[][]string{nil, nil}, false},
		"only one has any":      {[][]string{{"7"}, nil}, false},
		"only in pairs":         {[][]string{{"1", "2"}, {"2", "3"}, {"3", "1"}}, false},
		"all but a third match": {[][]string{{"7"}, {"7"}, nil}, false},
	} {
		parts := make([]Profile, len(c.values))
		var lists []*MemberList
		for i, values := range c.values {
			m := account("jan", values...)
			parts[i], lists = Profile{Person: m.Person}, append(lists, NewMemberList([]Member{m}))
		}
		profile, _ := Join(UserRef{Text: "jan"}, parts, func(UserRef) error { return nil })
		_, listed := lists[0].Without(lists[1:], time.Now(), func(string) {}).Find("jan")
		if profile.IsNobody() == c.isOne || listed != c.isOne {
			t.Errorf("%s: got %+v, and listed = %v", name, profile, listed)
		}
	}
}

func TestANamesakeCountsOnlyWithinTheirLifetime(t *testing.T) {
	namesake := account("jan")
	namesake.Lifetime = Lifetime{Start: Restriction{Kind: NotStarted, Unix: 100}, End: Restriction{Kind: Expired, Unix: 200}}
	list, namesakes := NewMemberList([]Member{account("anna"), account("Jan")}), []*MemberList{NewMemberList([]Member{namesake})}
	var withheld []string
	var sizes []int
	for _, unix := range []int64{99, 100, 199, 200} {
		sizes = append(sizes, len(list.Without(namesakes, time.Unix(unix, 0), func(id string) { withheld = append(withheld, id) }).All()))
	}
	if !slices.Equal(sizes, []int{2, 1, 1, 2}) || !slices.Equal(withheld, []string{"Jan"}) {
		t.Errorf("got the sizes %v, and was told of %v", sizes, withheld)
	}
}

func TestADigestGoesByTheIDs(t *testing.T) {
	digest := func(members ...Member) string { return NewMemberList(members).Digest() }
	if ab := digest(account("a"), account("b")); ab != digest(account("a", "7"), account("b")) || ab == digest(account("ab")) || CheckID(ab) == nil {
		t.Errorf("got %q", ab)
	}
}

func TestAGroupBelongsToTheDirectoryWithItsPrefix(t *testing.T) {
	all := []Label{{IDPrefix: "a:"}, {}, {IDPrefix: "b:"}}
	for id, want := range map[string]int{"A:x": 0, "x": 1, "b": 1, "b:a:x": 2} {
		if got := OwnerOf(all, id); got != want {
			t.Errorf("%s is for %d, want %d", id, got, want)
		}
	}
	if got := OwnerOf(all[:1], "x"); got != -1 {
		t.Errorf("an id without any prefix is for %d", got)
	}
}

func TestAPanicBesideTheCallerIsAnError(t *testing.T) {
	if err := SideBySide([]int{0, 1}, func(_, n int) error { _ = 1 / n; return nil }); err == nil {
		t.Error("no error")
	}
}
