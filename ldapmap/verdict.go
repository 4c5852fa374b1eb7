package ldapmap

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/mapping"
)

// This file puts an explanation into an operator's words.

// hiding returns the rule that keeps a vetted group unpublished, or "".
func hiding(g *group) string {
	s := g.source
	key := s.configKey() + "."
	switch g.standing() {
	case byNestedBase:
		return key + "nested_base: it lies outside base"
	case byMissingID:
		return fmt.Sprintf("%sid: it has no %s", key, s.ID)
	case byValuePrefix:
		return fmt.Sprintf("%svalue_prefix: its id does not go on from %q", key, s.ValuePrefix)
	case byKeptPrefix:
		keeper := s.rules.keeperOf(g.ID)
		return fmt.Sprintf("%s.id_prefix: ids that start with %q are kept for that source", keeper.configKey(), keeper.IDPrefix)
	case byInclude:
		return key + "include: no pattern matches"
	case byExclude:
		pattern, _ := s.exclude.Which(g.ID)
		return fmt.Sprintf("%sexclude: %q matches", key, pattern)
	case byPublishFilter:
		if s.PublishFilter == "" {
			return fmt.Sprintf("%sid: a search by %s does not find it", key, s.ID)
		}
		return fmt.Sprintf("%spublish_filter: it does not match %s", key, s.PublishFilter)
	case bySharedID:
		return "a shared id, which is withheld from everyone: " + strings.Join(g.claim.names(), " and ")
	default:
		return ""
	}
}

// verdict says why the person is or isn't in the group with that id.
func (e *explainer) verdict(ctx context.Context, id string) (string, error) {
	user := e.person.ID
	if g := bestWithID(e.reached, id); g != nil {
		if hiddenBy := hiding(g); hiddenBy != "" {
			return fmt.Sprintf("%s is in %q %s, but it is not published, because of %s.", user, g.ID, e.way(g), hiddenBy), nil
		}
		membership, _ := e.profile.Find(id)
		verdict := fmt.Sprintf("%s is in %q %s, as %s", user, g.ID, e.way(g), membership.Role)
		if origin := e.roleOrigin(g); origin != "" {
			verdict += ": " + origin
		}
		return verdict + ".", nil
	}

	g, err := e.findGroup(ctx, id)
	switch {
	case err != nil:
		return "", err
	case g == nil:
		return fmt.Sprintf("%s is not in %q: no source under mapping.groups has a group with that id.", user, id), nil
	}
	verdict := fmt.Sprintf("%s is not in %q: %s.", user, g.ID, e.whyOutside(g))
	if origin := e.roleOrigin(g); origin != "" {
		verdict += fmt.Sprintf(" Its %s, but a role puts nobody in a group.", origin)
	}
	if hiddenBy := hiding(g); hiddenBy != "" {
		verdict += fmt.Sprintf(" Nor is it published, because of %s.", hiddenBy)
	}
	return verdict, nil
}

// bestWithID returns one of the vetted groups with an id: a published one if there is any.
func bestWithID(groups []*group, id string) *group {
	var best *group
	for _, g := range slices.SortedFunc(slices.Values(groups), compareGroups) {
		if directory.Compare(g.ID, id) == 0 && (best == nil || best.standing() != published && g.standing() == published) {
			best = g
		}
	}
	return best
}

// way describes a shortest way from the person to a group that they are in.
func (e *explainer) way(g *group) string {
	var steps []string
	for step := e.parent[g]; step != nil; step = e.parent[step] {
		steps = append(steps, fmt.Sprintf("%q", cmp.Or(step.ID, step.name)))
	}
	if len(steps) == 0 {
		return "directly, by " + e.via(nil, g)
	}
	slices.Reverse(steps)
	return "through " + strings.Join(steps, " in ")
}

func (e *explainer) whyOutside(g *group) string {
	s := g.source
	if s.FromAttribute != "" {
		return fmt.Sprintf("their %s has no value %q", s.FromAttribute, s.storedAs(g.ID))
	}
	why := g.name + " does not list them"
	if s.MemberOf != "" {
		why = fmt.Sprintf("their %s does not name %s", s.MemberOf, g.name)
	}
	if s.Primary {
		why += ", it is not their primary group"
	}
	switch {
	case !s.Nested:
		return fmt.Sprintf("%s, and groups in it don't count, as %s.nested is false", why, s.configKey())
	case s.upLink != "":
		return fmt.Sprintf("%s, and none of their groups names it in %s", why, s.upLink)
	default:
		return why + ", and it holds none of their groups"
	}
}

// findGroup returns a vetted group that has an id, published or not, or nil.
func (e *explainer) findGroup(ctx context.Context, id string) (*group, error) {
	if s := e.rules.keeperOf(id); s != nil {
		return s.valueGroup(s.storedAs(id)), nil
	}
	var found []*group
	var searches []search
	for _, s := range e.rules.entrySources {
		filters := []mapping.Filter{s.idFilter(s.storedAs(id), e.live.exact), s.idFilter(id, e.live.exact)}
		searches = append(searches, e.live.groupsMatching("the group", s, filters, &found)...)
	}
	if err := e.live.run(ctx, searches...); err != nil {
		return nil, err
	}
	if err := e.live.vetGroups(ctx, found); err != nil {
		return nil, err
	}
	return bestWithID(found, id), nil
}

// whyNobody says why a spelling names no person.
func (e *explainer) whyNobody(ctx context.Context, who directory.UserRef) (string, error) {
	switch ended := e.profile.Ended; {
	case ended.Kind == directory.Unreadable:
		return fmt.Sprintf("%s is no person, since %s. Run vootbridge check for what to change.", e.fitting[0].name, ended), nil
	case ended.Kind != "":
		return fmt.Sprintf("%s is no person, since %s.", e.fitting[0].name, ended), nil
	case len(e.fitting) > 1:
		return fmt.Sprintf("%q fits several people, and so names none: %s.", who.Text, strings.Join(namesOf(e.fitting), " and ")), nil
	case len(e.fitting) == 1:
		p := e.fitting[0]
		return fmt.Sprintf("The id %q is shared, and so withheld: %s.", p.ID, strings.Join(p.sharers(e.live.began), " and ")), nil
	case e.profile.Nobody == directory.Ambiguous:
		return fmt.Sprintf("%q fits so many entries that the search hit a size limit.", who.Text), nil
	}

	// Ask again with less and less of the mapping, to see which part rules the entry out.
	r := e.live.rules
	var filters []mapping.Filter
	for _, t := range r.termsFor(who.Candidates()) {
		filters = append(filters, e.live.exact.anyCase(t.attribute, t.value))
	}
	naming := strings.Join(textsOf(r.naming), " or ")
	for _, step := range []struct {
		filter mapping.Filter
		fault  string
	}{
		{r.people.filter, fmt.Sprintf("has no %s, or its %s differs from %q in more than letter case", r.People.ID, naming, who.Text)},
		{r.People.Filter, fmt.Sprintf("does not match mapping.people.require: %s", r.People.Require)},
		{"", fmt.Sprintf("does not match mapping.people.filter, as a computer or a contact may not: %s", r.People.Filter)},
	} {
		var name string
		searches := question{"the entry", area{r.people.bases, step.filter}, filters, groupBatch, nil, func(e *ldap.Entry) { name = e.DN }}.searches()
		if err := e.live.run(ctx, searches...); err != nil || name != "" {
			return fmt.Sprintf("The entry %s is no person by that name: it %s.", name, step.fault), err
		}
	}
	return fmt.Sprintf("No entry under %s has %q as its %s.", strings.Join(textsOf(r.People.Base), " or "), who.Text, naming), nil
}
