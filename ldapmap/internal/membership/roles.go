package membership

import (
	"context"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/set"
)

// A role attribute names people, or groups whose members are meant. It raises
// the role of someone who is in the group, in that group alone. roleFinder
// applies this to one person in many groups, and roleTable to the reverse.

// RoleFinder finds a person's role in each of the groups that they are in.
type RoleFinder struct {
	Rules  *Rules
	Person *Person
	Now    time.Time
	Groups []*Group      // all that they are in
	marks  set.Set[Mark] // all that means the person; made when first needed
}

// In returns the highest grant that means the person. The zero grant is that of a member.
func (f *RoleFinder) In(g *Group) Grant {
	if len(g.Grants) > 0 && f.marks == nil {
		f.marks = make(set.Set[Mark], 1+len(f.Person.handles)+len(f.Groups))
		f.marks.Add(Mark(f.Person.Key))
		for _, handle := range f.Person.OwnHandles(f.Now) {
			f.marks.Add(f.Rules.MarkOf(handle))
		}
		for _, other := range f.Groups {
			f.marks.Add(Mark(other.Key))
		}
	}
	var best Grant
	for _, candidate := range g.Grants {
		if candidate.Role > best.Role && f.marks.Has(candidate.Mark) {
			best = candidate
		}
	}
	return best
}

// roleTable holds the raised roles of one group, for members and others alike.
type roleTable map[Mark]directory.Role

func (w Walker) roleTable(ctx context.Context, g *Group) (roleTable, error) {
	table := roleTable{}
	for _, role := range []directory.Role{directory.RoleManager, directory.RoleAdmin} {
		var references []Reference
		for _, each := range g.Grants {
			if each.Role == role {
				table[each.Mark] = role
				references = append(references, each.Reference)
			}
		}
		groups, err := w.Entries.GroupsAt(ctx, references)
		if err != nil {
			return nil, err
		}
		people, err := w.descend(ctx, groups)
		if err != nil {
			return nil, err
		}
		for _, p := range people {
			table[Mark(p.Key)] = role
		}
	}
	return table, nil
}

// raise notes the roles of a group's vetted members, where they are higher than so far.
func (w Walker) raise(t roleTable, members []*Person, roles map[*Person]directory.Role) {
	if len(t) == 0 {
		return
	}
	for _, p := range members {
		role := t[Mark(p.Key)]
		for _, handle := range p.OwnHandles(w.Now) {
			role = max(role, t[w.Rules.MarkOf(handle)])
		}
		if role > roles[p] {
			roles[p] = role
		}
	}
}
