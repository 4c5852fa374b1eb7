package membership

import (
	"context"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/set"
)

// A role attribute names people, or groups that stand for their members. It raises
// the role of someone who is in the group, in that group alone. RoleFinder applies
// this to one person in many groups, and roleTable to many people in one group.

// RoleFinder finds a person's role in each of the groups that they are in.
type RoleFinder struct {
	Rules  *Rules
	Person *Person
	Now    time.Time
	Groups []*Group          // all that they are in
	keys   set.Set[MatchKey] // of all that a grant may name them by; made when first needed
}

// HighestGrant returns the grant of g that gives the person the highest role. The zero
// Grant is that of a plain member.
func (f *RoleFinder) HighestGrant(g *Group) Grant {
	if len(g.Grants) > 0 && f.keys == nil {
		f.keys = make(set.Set[MatchKey], 1+len(f.Person.memberValues)+len(f.Groups))
		f.keys.Add(MatchKey(f.Person.Key))
		for _, value := range f.Person.OwnMemberValues(f.Now) {
			f.keys.Add(f.Rules.MatchKeyOf(value))
		}
		for _, other := range f.Groups {
			f.keys.Add(MatchKey(other.Key))
		}
	}
	var best Grant
	for _, candidate := range g.Grants {
		if candidate.Role > best.Role && f.keys.Has(candidate.MatchKey) {
			best = candidate
		}
	}
	return best
}

// roleTable holds the roles that one group grants, whether or not to its members.
type roleTable map[MatchKey]directory.Role

func (w Walker) roleTable(ctx context.Context, g *Group) (roleTable, error) {
	table := roleTable{}
	for _, role := range []directory.Role{directory.RoleManager, directory.RoleAdmin} {
		var references []Reference
		for _, each := range g.Grants {
			if each.Role == role {
				table[each.MatchKey] = role
				references = append(references, each.Reference)
			}
		}
		groups, err := w.Entries.GroupsAt(ctx, references)
		if err != nil {
			return nil, err
		}
		people, err := w.transitiveMembers(ctx, groups)
		if err != nil {
			return nil, err
		}
		for _, p := range people {
			table[MatchKey(p.Key)] = role
		}
	}
	return table, nil
}

// applyRoles raises each member's entry in roles to what the table grants them. The
// members' conflicts must be known.
func (w Walker) applyRoles(table roleTable, members []*Person, roles map[*Person]directory.Role) {
	if len(table) == 0 {
		return
	}
	for _, p := range members {
		role := table[MatchKey(p.Key)]
		for _, value := range p.OwnMemberValues(w.Now) {
			role = max(role, table[w.Rules.MatchKeyOf(value)])
		}
		if role > roles[p] {
			roles[p] = role
		}
	}
}
