package live

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/membership"
)

// This file puts an explanation into an operator's words.

// describeHidden says which setting keeps a group unpublished, or returns "" if it is published.
func describeHidden(g *membership.Group) string {
	s := g.Source
	key := s.ConfigKey() + "."
	switch g.HideReason() {
	case membership.ByNestedBase:
		return key + "nested_base: it lies outside base"
	case membership.ByExcludeBase:
		under, _ := membership.BaseOf(s.PublishableArea.Excluded, g.Key)
		return key + "exclude_base: it lies under " + under.Name
	case membership.ByMissingID:
		return fmt.Sprintf("%sid: it has no %s", key, s.ID)
	case membership.ByValuePrefix:
		return fmt.Sprintf("%svalue_prefix: its id does not go on from %q", key, s.ValuePrefix)
	case membership.ByReservedPrefix:
		owner := s.Rules.PrefixOwner(g.ID)
		return fmt.Sprintf("%s.id_prefix: ids that start with %q are kept for that source", owner.ConfigKey(), owner.IDPrefix)
	case membership.ByOtherDirectory:
		return fmt.Sprintf("%s: ids that start with %q are kept for that one", membership.ByOtherDirectory, s.Rules.Namespace.Reserving(g.ID))
	case membership.ByInclude:
		return key + "include: no pattern matches"
	case membership.ByExclude:
		pattern, _ := s.ExcludeMatcher.Which(g.ID)
		return fmt.Sprintf("%sexclude: %q matches", key, pattern)
	case membership.ByPublishFilter:
		if s.PublishFilter == "" {
			return fmt.Sprintf("%sid: a search by %s does not find it", key, s.ID)
		}
		return fmt.Sprintf("%spublish_filter: it does not match %s", key, s.PublishFilter)
	case membership.ByMalformedID:
		return fmt.Sprintf("an id that no request could ask for: %v", directory.CheckID(g.ID))
	case membership.BySharedID:
		return "a shared id, which is withheld from everyone: " + strings.Join(g.IDOwners.DNList(), " and ")
	case membership.ByAlias:
		return fmt.Sprintf("mapping.aliases: its id is an alias of %q too, and so withheld from everyone", s.Rules.AliasTarget(g.ID))
	default:
		return ""
	}
}

// verdict says how the person stands to the group with that id, and why.
func (e *explainer) verdict(ctx context.Context, id string) (status.Standing, string, error) {
	own, err := e.lookup.ownID(ctx, id)
	if err != nil {
		return "", "", err
	}
	standing, verdict, err := e.verdictByOwnID(ctx, own)
	if own != id {
		verdict = fmt.Sprintf("%q is an alias of %q. %s", id, own, verdict)
	}
	return standing, verdict, err
}

func (e *explainer) verdictByOwnID(ctx context.Context, id string) (status.Standing, string, error) {
	user := e.Person.ID
	if g := bestWithID(e.Reached, id); g != nil {
		if hiddenBy := describeHidden(g); hiddenBy != "" {
			return status.Unpublished, fmt.Sprintf("%s is in %q %s, but it is not published, because of %s.", user, g.ID, e.describePath(g), hiddenBy), nil
		}
		m, _ := e.Profile.Find(id)
		verdict := fmt.Sprintf("%s is in %q %s, as %s", user, g.ID, e.describePath(g), m.Role)
		if origin := e.roleOrigin(g); origin != "" {
			verdict += ": " + origin
		}
		return status.Member, verdict + ".", nil
	}

	g, err := e.lookup.findGroup(ctx, id)
	switch {
	case err != nil:
		return "", "", err
	case g == nil:
		return status.NoSuchGroup, fmt.Sprintf("No source under mapping.groups has a group with the id %q.", id), nil
	}
	verdict := fmt.Sprintf("%s is not in %q: %s.", user, g.ID, e.whyNotMember(g))
	if origin := e.roleOrigin(g); origin != "" {
		verdict += fmt.Sprintf(" Its %s, but a role puts nobody in a group.", origin)
	}
	if hiddenBy := describeHidden(g); hiddenBy != "" {
		verdict += fmt.Sprintf(" Nor is it published, because of %s.", hiddenBy)
	}
	return status.NotMember, verdict, nil
}

// bestWithID returns one of the groups with an id: a published one if there is any.
func bestWithID(groups []*membership.Group, id string) *membership.Group {
	var best *membership.Group
	for _, g := range slices.SortedFunc(slices.Values(groups), membership.CompareGroups) {
		if directory.Compare(g.ID, id) == 0 && (best == nil || best.HideReason() != membership.NotHidden && g.HideReason() == membership.NotHidden) {
			best = g
		}
	}
	return best
}

// describePath describes a shortest path from the person to a group that they are in.
func (e *explainer) describePath(g *membership.Group) string {
	var steps []string
	for step := e.reachedFrom[g]; step != nil; step = e.reachedFrom[step] {
		steps = append(steps, fmt.Sprintf("%q", cmp.Or(step.ID, step.DN)))
	}
	if len(steps) == 0 {
		return "directly, by " + e.via(nil, g)
	}
	slices.Reverse(steps)
	return "through " + strings.Join(steps, " in ")
}

func (e *explainer) whyNotMember(g *membership.Group) string {
	s := g.Source
	if s.FromAttribute != "" {
		return fmt.Sprintf("their %s has no value %q", s.FromAttribute, s.StoredValue(g.ID))
	}
	why := g.DN + " does not list them"
	if s.MemberOf != "" {
		why = fmt.Sprintf("their %s does not name %s", s.MemberOf, g.DN)
	}
	if s.Primary {
		why += ", it is not their primary group"
	}
	switch {
	case !s.Nested:
		return fmt.Sprintf("%s, and groups in it don't count, as %s.nested is false", why, s.ConfigKey())
	case s.BackLink != "":
		return fmt.Sprintf("%s, and none of their groups names it in %s", why, s.BackLink)
	default:
		return why + ", and it holds none of their groups"
	}
}

// whyNobody says why a user ref names no person.
func (e *explainer) whyNobody(ctx context.Context, who directory.UserRef) (string, error) {
	switch ended := e.Profile.Ended; {
	case ended.Kind == directory.Unreadable:
		return fmt.Sprintf("%s is no person, since %s. Run vootbridge check for what to change.", e.Matches[0].DN, ended), nil
	case ended.Kind != "":
		return fmt.Sprintf("%s is no person, since %s.", e.Matches[0].DN, ended), nil
	case len(e.Matches) > 1:
		return fmt.Sprintf("%q fits several people, and so names none: %s.", who.Text, strings.Join(membership.DNList(e.Matches), " and ")), nil
	case len(e.Matches) == 1 && e.Matches[0].IDIsMalformed:
		return fmt.Sprintf("%s is withheld, since no request could ask for its id: %v.", e.Matches[0].DN, directory.CheckID(e.Matches[0].ID)), nil
	case len(e.Matches) == 1:
		p := e.Matches[0]
		return fmt.Sprintf("The id %q is shared, and so withheld: %s.", p.ID, strings.Join(p.ConflictDNList(e.lookup.began), " and ")), nil
	case e.Profile.Nobody == directory.Ambiguous:
		return fmt.Sprintf("%q fits so many entries that the search hit a size limit.", who.Text), nil
	}

	// Ask again with less and less of the mapping, to see which part rules the entry out.
	r := e.lookup.rules
	var filters []mapping.Filter
	for _, ident := range r.LookupValues(who.Candidates()) {
		filters = append(filters, r.CaseExact.AnyCase(ident.Attribute, ident.Value))
	}
	lookupAttrs := strings.Join(mapping.Strings(r.LookupAttrs), " or ")
	for _, step := range []struct {
		filter mapping.Filter
		fault  string
	}{
		{r.PeopleArea.Filter, fmt.Sprintf("has no %s, or its %s differs from %q in more than letter case", r.People.ID, lookupAttrs, who.Text)},
		{r.People.Filter, fmt.Sprintf("does not match mapping.people.require: %s", r.People.Require)},
		{"", fmt.Sprintf("does not match mapping.people.filter, as a computer or a contact may not: %s", r.People.Filter)},
	} {
		var name string
		area := membership.Area{Bases: r.PeopleArea.Bases, Filter: step.filter}
		searches := batchSearch{"the entry", area, filters, groupBatch, nil, func(e *ldap.Entry) { name = e.DN }}.searches()
		if err := e.lookup.run(ctx, searches...); err != nil || name != "" {
			if under, isExcluded := membership.BaseOf(r.PeopleArea.Excluded, r.Matching.Key(name)); isExcluded {
				step.fault = fmt.Sprintf("lies under %s, which is in mapping.people.exclude_base", under.Name)
			}
			return fmt.Sprintf("The entry %s is no person by that name: it %s.", name, step.fault), err
		}
	}
	return fmt.Sprintf("No entry under %s has %q as its %s.", cmp.Or(strings.Join(mapping.Strings(r.People.Base), " or "), "the root"), who.Text, lookupAttrs), nil
}
