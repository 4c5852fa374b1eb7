package ldapmap

import (
	"context"
	"time"

	"vootbridge/internal/directory"
)

// A role attribute names people, or groups whose members are meant. It raises
// the role of someone who is in the group, in that group alone. roleFinder
// applies this to one person in many groups, and roleTable to the reverse.

// roleFinder finds a person's role in each of the groups that they are in.
type roleFinder struct {
	rules  *rules
	person *person
	now    time.Time
	groups []*group  // all that they are in
	marks  set[mark] // all that means the person; made when first needed
}

// in returns the highest grant that means the person. The zero grant is that of a member.
func (f *roleFinder) in(g *group) grant {
	if len(g.grants) > 0 && f.marks == nil {
		f.marks = make(set[mark], 1+len(f.person.handles)+len(f.groups))
		f.marks.add(mark(f.person.key))
		for _, handle := range f.person.ownHandles(f.now) {
			f.marks.add(f.rules.markOf(handle))
		}
		for _, other := range f.groups {
			f.marks.add(mark(other.key))
		}
	}
	var best grant
	for _, candidate := range g.grants {
		if candidate.role > best.role && f.marks.has(candidate.mark) {
			best = candidate
		}
	}
	return best
}

// roleTable holds the raised roles of one group, for members and others alike.
type roleTable map[mark]directory.Role

func (w walker) roleTable(ctx context.Context, g *group) (roleTable, error) {
	table := roleTable{}
	for _, role := range []directory.Role{directory.RoleManager, directory.RoleAdmin} {
		var references []reference
		for _, each := range g.grants {
			if each.role == role {
				table[each.mark] = role
				references = append(references, each.reference)
			}
		}
		groups, err := w.entries.groupsAt(ctx, references)
		if err != nil {
			return nil, err
		}
		people, err := w.descend(ctx, groups)
		if err != nil {
			return nil, err
		}
		for _, p := range people {
			table[mark(p.key)] = role
		}
	}
	return table, nil
}

// raise notes the roles of a group's vetted members, where they are higher than so far.
func (w walker) raise(t roleTable, members []*person, roles map[*person]directory.Role) {
	if len(t) == 0 {
		return
	}
	for _, p := range members {
		role := t[mark(p.key)]
		for _, handle := range p.ownHandles(w.now) {
			role = max(role, t[w.rules.markOf(handle)])
		}
		if role > roles[p] {
			roles[p] = role
		}
	}
}
