package membership

import (
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// Entry is what people and groups have in common. A lookup or a snapshot makes
// each of them once, so their pointers can be compared.
type Entry struct {
	DN       string // the DN in the server's own spelling, which tells entries apart
	Key      dn.Key
	MemberOf []Reference
	// Primary is equal in a person and their primary group: a gidNumber or a SID.
	Primary string
	// In holds, in a snapshot, the numbers of the groups that the entry is directly in.
	In []int32
}

func (e *Entry) spelling() string { return e.DN }

// Person is an entry that the mapping takes for a person, within its Lifetime.
type Person struct {
	Entry
	directory.Person
	IDTerm Term
	Terms  []Term   // every value by which a request or a group could name them
	Values []*Group // the groups that their own attributes put them in

	// Vetting fills in these two.
	handles   []handle
	Namesakes []*Person // the others with the same id
}

// Group is an entry that one source takes for a group, or a value of that
// source's from_attribute. An entry that two sources take is two groups.
type Group struct {
	Entry
	directory.Group
	Source   *Source
	HiddenBy Rule // as far as the entry alone can tell
	Grants   []Grant

	// Claim is filled in by vetting, unless the group is hidden.
	Claim Claim

	// In a snapshot: its own number, and those of its direct members.
	Number         int32
	People, Groups []int32
}

func (g *Group) IsPrimaryOf(p *Person) bool { return g.Primary != "" && g.Primary == p.Primary }

// Rule is why a group is not published, as the key of the mapping that says so.
type Rule string

const (
	Published       Rule = ""
	ByNestedBase    Rule = "nested_base"
	ByMissingID     Rule = "id"
	ByValuePrefix   Rule = "value_prefix"
	ByKeptPrefix    Rule = "id_prefix"
	ByInclude       Rule = "include"
	ByExclude       Rule = "exclude"
	ByPublishFilter Rule = "publish_filter"
	BySharedID      Rule = "shared id"
)

// Standing says whether a vetted group is published, or else why not.
func (g *Group) Standing() Rule {
	switch {
	case g.HiddenBy != Published || g.Source.FromAttribute != "":
		return g.HiddenBy
	case !g.Claim.Includes(g):
		return ByPublishFilter
	case g.Claim.IsShared():
		return BySharedID
	default:
		return Published
	}
}

// Claim lists the groups that would be published under one id.
type Claim []Claimant

type Claimant struct {
	Source *Source
	DN     string
}

func (g *Group) Claimant() Claimant { return Claimant{g.Source, g.DN} }

func (c Claim) Includes(g *Group) bool { return slices.Contains(c, g.Claimant()) }

// IsShared is false for one entry that several sources publish under the same id.
func (c Claim) IsShared() bool {
	return slices.ContainsFunc(c, func(other Claimant) bool { return other.DN != c[0].DN })
}

func (c Claim) Names() []string {
	names := make([]string, len(c))
	for i, each := range c {
		names[i] = each.DN
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Term is a value of an attribute of people.
type Term struct {
	Attribute mapping.Attribute
	Value     string
}

// Mark is equal for all ways to write one DN, or one term.
type Mark string

// Reference is a value that names a person or a group.
type Reference struct {
	Link  mapping.Link // where it was read
	Value string
	Mark  Mark
}

// Key is meaningful if the reference is a DN.
func (r Reference) Key() dn.Key { return dn.Key(r.Mark) }

// Term is meaningful if it isn't.
func (r Reference) Term() Term { return Term{r.Link.Holds, r.Value} }

// Grant is a value of a role attribute.
type Grant struct {
	Reference
	Role directory.Role
}

// Meant picks, from the entries whose key is that of a reference, those that
// it names. If the server tells apart DNs that look alike to us, only its own
// spelling counts.
func Meant[T interface{ spelling() string }](r Reference, alike []T) []T {
	if !slices.ContainsFunc(alike, func(e T) bool { return e.spelling() != alike[0].spelling() }) {
		return alike
	}
	return slices.DeleteFunc(slices.Clone(alike), func(e T) bool { return e.spelling() != r.Value })
}

func NamesOf(people []*Person) []string {
	names := make([]string, len(people))
	for i, p := range people {
		names[i] = p.DN
	}
	slices.Sort(names)
	return names
}

func WithPerson(people []*Person, p *Person) []*Person {
	if slices.ContainsFunc(people, func(other *Person) bool { return other.DN == p.DN }) {
		return people
	}
	return append(people, p)
}
