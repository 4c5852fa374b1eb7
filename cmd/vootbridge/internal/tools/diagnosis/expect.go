package diagnosis

import (
	"fmt"
	"maps"
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
)

// Expectations is an --expect file: what the operator knows to be true of some users.
type Expectations []Expectation

// Expectation is what must hold for one user. With nothing but User, it is that they exist.
type Expectation struct {
	User  string                    `yaml:"user"`
	In    []string                  `yaml:"in"`
	NotIn []string                  `yaml:"not_in"`
	Roles map[string]directory.Role `yaml:"roles"` // the user must be in these groups too
}

// Validate refuses a file that could never fail, or never pass.
func (all *Expectations) Validate(at setting.Scope) {
	if len(*all) == 0 {
		at.Errorf("the file expects nothing; write lines such as - {user: anna, in: [staff]}")
	}
	for i, expectation := range *all {
		if expectation.User == "" {
			at.Index(i).Key("user").Errorf("is needed")
		}
		wanted := map[string]bool{}
		for _, group := range expectation.wanted() {
			wanted[directory.Fold(group)] = true
		}
		for j, group := range expectation.NotIn {
			if wanted[directory.Fold(group)] {
				at.Index(i).Key("not_in").Index(j).Errorf("%q is also under in or roles, and both cannot hold", group)
			}
		}
	}
}

// wanted returns each group that the user must be in, once.
func (e Expectation) wanted() []string {
	groups := slices.AppendSeq(slices.Clone(e.In), maps.Keys(e.Roles))
	slices.SortStableFunc(groups, directory.Compare)
	return slices.CompactFunc(groups, func(a, b string) bool { return directory.Compare(a, b) == 0 })
}

// violation is one way in which a profile differs from what was expected of it.
type violation struct {
	group, what string
}

// violations compares a person's groups with the expectation. localID turns a URN into the id that it stands for.
func (e Expectation) violations(profile directory.Profile, localID func(string) string) []violation {
	var all []violation
	for _, group := range e.wanted() {
		if _, in := profile.Find(localID(group)); !in {
			all = append(all, violation{localID(group), fmt.Sprintf("should be in %s, and is not", group)})
		}
	}
	for _, group := range e.NotIn {
		if _, in := profile.Find(localID(group)); in {
			all = append(all, violation{localID(group), fmt.Sprintf("should not be in %s, and is", group)})
		}
	}
	for _, group := range slices.Sorted(maps.Keys(e.Roles)) {
		if membership, in := profile.Find(localID(group)); in && membership.Role != e.Roles[group] {
			all = append(all, violation{membership.ID, fmt.Sprintf("should be %s of %s, and is %s", e.Roles[group], group, membership.Role)})
		}
	}
	return all
}
