package ldapmap

import (
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// entry is what people and groups have in common. A lookup or a snapshot makes
// each of them once, so their pointers can be compared.
type entry struct {
	name     string // the DN in the server's own spelling, which tells entries apart
	key      dn.Key
	memberOf []reference
	// primary is equal in a person and their primary group: a gidNumber or a SID.
	primary string
	// in holds, in a snapshot, the numbers of the groups that the entry is directly in.
	in []int32
}

func (e *entry) spelling() string { return e.name }

// person is an entry that the mapping takes for a person, within its Lifetime.
type person struct {
	entry
	directory.Person
	idTerm term
	terms  []term   // every value by which a request or a group could name them
	values []*group // the groups that their own attributes put them in

	// Vetting fills in these two.
	handles   []handle
	namesakes []*person // the others with the same id
}

// group is an entry that one source takes for a group, or a value of that
// source's from_attribute. An entry that two sources take is two groups.
type group struct {
	entry
	directory.Group
	source   *source
	hiddenBy rule // as far as the entry alone can tell
	grants   []grant

	// claim is filled in by vetting, unless the group is hidden.
	claim claim

	// In a snapshot: its own number, and those of its direct members.
	number         int32
	people, groups []int32
}

func (g *group) isPrimaryOf(p *person) bool { return g.primary != "" && g.primary == p.primary }

// rule is why a group is not published, as the key of the mapping that says so.
type rule string

const (
	published       rule = ""
	byNestedBase    rule = "nested_base"
	byMissingID     rule = "id"
	byValuePrefix   rule = "value_prefix"
	byKeptPrefix    rule = "id_prefix"
	byInclude       rule = "include"
	byExclude       rule = "exclude"
	byPublishFilter rule = "publish_filter"
	bySharedID      rule = "shared id"
)

// standing says whether a vetted group is published, or else why not.
func (g *group) standing() rule {
	switch {
	case g.hiddenBy != published || g.source.FromAttribute != "":
		return g.hiddenBy
	case !g.claim.includes(g):
		return byPublishFilter
	case g.claim.isShared():
		return bySharedID
	default:
		return published
	}
}

// claim lists the groups that would be published under one id.
type claim []claimant

type claimant struct {
	source *source
	name   string
}

func (g *group) claimant() claimant { return claimant{g.source, g.name} }

func (c claim) includes(g *group) bool { return slices.Contains(c, g.claimant()) }

// isShared is false for one entry that several sources publish under the same id.
func (c claim) isShared() bool {
	return slices.ContainsFunc(c, func(other claimant) bool { return other.name != c[0].name })
}

func (c claim) names() []string {
	names := make([]string, len(c))
	for i, each := range c {
		names[i] = each.name
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// term is a value of an attribute of people.
type term struct {
	attribute mapping.Attribute
	value     string
}

// mark is equal for all ways to write one DN, or one term.
type mark string

// reference is a value that names a person or a group.
type reference struct {
	link  mapping.Link // where it was read
	value string
	mark  mark
}

// key is meaningful if the reference is a DN.
func (r reference) key() dn.Key { return dn.Key(r.mark) }

// term is meaningful if it isn't.
func (r reference) term() term { return term{r.link.Holds, r.value} }

// grant is a value of a role attribute.
type grant struct {
	reference
	role directory.Role
}

// meant picks, from the entries whose key is that of a reference, those that
// it names. If the server tells apart DNs that look alike to us, only its own
// spelling counts.
func meant[T interface{ spelling() string }](r reference, alike []T) []T {
	if !slices.ContainsFunc(alike, func(e T) bool { return e.spelling() != alike[0].spelling() }) {
		return alike
	}
	return slices.DeleteFunc(slices.Clone(alike), func(e T) bool { return e.spelling() != r.value })
}

func namesOf(people []*person) []string {
	names := make([]string, len(people))
	for i, p := range people {
		names[i] = p.name
	}
	slices.Sort(names)
	return names
}
