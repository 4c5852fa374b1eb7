package membership

import (
	"cmp"
	"context"
	"slices"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/set"
)

// Outline is [Walker.Members] with the way that the walk took. It returns nil if no group is published under the id.
func (w Walker) Outline(ctx context.Context, id string) (*directory.Outline, error) {
	t := &tracer{Entries: w.Entries, people: map[*Group][]*Person{}, inner: map[*Group][]*Group{}}
	w.Entries = t
	members, err := w.Members(ctx, id)
	if err != nil || len(t.roots) == 0 || t.roots[0].HideReason() != NotHidden {
		return nil, err
	}
	inside, holders := t.descend()
	if err := w.Entries.FindGroupConflicts(ctx, inside); err != nil {
		return nil, err
	}

	root := t.roots[0]
	outline := &directory.Outline{Group: root.Group, DN: root.DN, Aliases: slices.Sorted(slices.Values(root.Aliases))}
	outline.Members = directory.NewMemberList(members).Unshared(nil, w.Now)
	describe := func(g *Group) directory.InnerGroup {
		return directory.InnerGroup{Name: nameOf(g), Title: g.Title, Published: g.HideReason() == NotHidden, Within: nameOf(holders[g][0])}
	}
	groupsOf := map[*directory.Person][]*Group{}
	for i, g := range inside {
		if i >= len(t.roots) {
			outline.Inner = append(outline.Inner, describe(g))
		}
		for _, p := range t.people[g] {
			groupsOf[&p.Person] = append(groupsOf[&p.Person], g)
		}
	}
	outline.Inner = slices.Compact(outline.Inner) // several sources may take one entry
	outline.Via = func(m directory.Member) (direct bool, via []directory.InnerGroup) {
		seen := set.Set[*Group]{}
		seen.AddAll(slices.Clone(t.roots))
		for queue := seen.AddAll(slices.Clone(groupsOf[m.Person])); len(queue) > 0; queue = queue[1:] {
			via, queue = append(via, describe(queue[0])), append(queue, seen.AddAll(slices.Clone(holders[queue[0]]))...)
		}
		return slices.ContainsFunc(groupsOf[m.Person], func(g *Group) bool { return slices.Contains(t.roots, g) }), slices.Compact(via)
	}
	return outline, nil
}

func nameOf(g *Group) string { return cmp.Or(g.ID, g.DN) }

// A tracer notes which group holds what. A walk asks about a whole level at once, which doesn't tell.
type tracer struct {
	Entries
	roots  []*Group // the group that the walk is about, once for each source that takes it
	people map[*Group][]*Person
	inner  map[*Group][]*Group
}

func (t *tracer) GroupsWithID(ctx context.Context, id string) ([]*Group, error) {
	groups, err := t.Entries.GroupsWithID(ctx, id)
	t.roots = set.Set[*Group]{}.AddAll(slices.Clone(groups))
	return groups, err
}

func (t *tracer) MembersOf(ctx context.Context, groups []*Group) (people []*Person, inner []*Group, err error) {
	for _, g := range groups {
		if _, isKnown := t.people[g]; !isKnown {
			if t.people[g], t.inner[g], err = t.Entries.MembersOf(ctx, []*Group{g}); err != nil {
				return nil, nil, err
			}
			slices.SortFunc(t.inner[g], CompareGroups)
		}
		people, inner = append(people, t.people[g]...), append(inner, t.inner[g]...)
	}
	return people, inner, nil
}

// descend returns the roots and then the groups within them, and for each of these the ones that hold it.
// The walk has seen more: the groups that a role attribute names.
func (t *tracer) descend() (inside []*Group, holders map[*Group][]*Group) {
	seen := set.Set[*Group]{}
	inside, holders = seen.AddAll(slices.Clone(t.roots)), map[*Group][]*Group{}
	for i := 0; i < len(inside); i++ {
		for _, g := range t.inner[inside[i]] {
			if holders[g] = append(holders[g], inside[i]); seen.Add(g) {
				inside = append(inside, g)
			}
		}
	}
	return inside, holders
}
