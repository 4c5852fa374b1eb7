package live

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

// Record looks a user up as [Resolver.Profile] does, and records how. If they
// are nobody, it says why. With an error, it still has the searches that were made.
func (r *Resolver) Record(ctx context.Context, who directory.UserRef) (status.Explanation, error) {
	explanation, _, err := r.record(ctx, who)
	return explanation, err
}

func (r *Resolver) record(ctx context.Context, who directory.UserRef) (status.Explanation, *explainer, error) {
	searcher := r.NewSearcher(Interactive)
	searcher.recording = true
	began := time.Now()
	e, err := r.resolveToExplain(ctx, searcher, who)
	explanation := status.Explanation{Searches: searcher.recorded, Took: time.Since(began)}
	if err != nil {
		return explanation, nil, err
	}
	explanation.Took = time.Since(e.lookup.began)
	e.Profile = e.Profile.At(e.lookup.began)
	explanation.Profile = e.Profile
	if e.Profile.Nobody == "" {
		explanation.Accounts = []status.Account{{DN: e.Matches[0].DN}}
	}

	// Later searches only put the answer into words. They are no part of the lookup, or of its time.
	searcher.recording = false
	if e.Profile.Nobody != "" {
		ctx, cancel := context.WithTimeout(ctx, r.Timeout)
		defer cancel()
		explanation.WhyNot, err = e.whyNobody(ctx, who)
	}
	return explanation, e, err
}

// Explain adds to [Resolver.Record] how the user comes to be in each group, and
// which they miss. With a groupID it also says why they are or aren't in that one.
func (r *Resolver) Explain(ctx context.Context, who directory.UserRef, groupID string) (status.Explanation, error) {
	explanation, e, err := r.record(ctx, who)
	if err != nil || explanation.Profile.Nobody != "" {
		return explanation, err
	}

	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	if err := e.findPaths(ctx); err != nil {
		return explanation, err
	}
	explanation.Tree = e.nodes(nil, e.directGroups())
	if groupID != "" {
		if explanation.Standing, explanation.Verdict, err = e.verdict(ctx, groupID); err != nil {
			return explanation, err
		}
	}
	// The bind account may be barred from searching beyond the bases. No request does that,
	// so an error here only costs a hint.
	explanation.Missed, _ = e.missedGroups(ctx, who)
	for _, missed := range explanation.Missed {
		if directory.Compare(missed.ID, groupID) == 0 {
			explanation.Verdict = missed.Reason
		}
	}
	return explanation, nil
}

// explainer is a finished lookup, with what is needed to describe it.
type explainer struct {
	membership.Resolution
	membership.RoleFinder
	lookup *Lookup
	// parents has the groups that each group is a direct member of.
	parents map[*membership.Group][]*membership.Group
	// reachedFrom is the group through which another is first reached; nil for a direct one.
	reachedFrom map[*membership.Group]*membership.Group
}

func (r *Resolver) resolveToExplain(ctx context.Context, searcher *Searcher, who directory.UserRef) (*explainer, error) {
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	lookup, err := r.NewLookup(ctx, searcher)
	if err != nil {
		return nil, err
	}
	searcher.recorded = nil // a gateway reads the schema only once
	found, err := lookup.resolve(ctx, who)
	if err != nil {
		return nil, err
	}
	return newExplainer(lookup, found), nil
}

func newExplainer(lookup *Lookup, found membership.Resolution) *explainer {
	e := &explainer{
		Resolution:  found,
		lookup:      lookup,
		parents:     map[*membership.Group][]*membership.Group{},
		reachedFrom: map[*membership.Group]*membership.Group{},
	}
	if found.Profile.Nobody == "" {
		e.RoleFinder = membership.RoleFinder{Rules: lookup.rules, Person: found.Matches[0], Groups: found.Reached, Now: lookup.began}
	}
	return e
}

// findParents finds out which group is a member of which. The lookup asked about a
// whole level at once, which doesn't tell. Bisecting skips the many groups without a
// parent.
func (e *explainer) findParents(ctx context.Context, groups []*membership.Group) error {
	parents, err := e.lookup.ParentsOf(ctx, groups)
	switch {
	case err != nil || len(parents) == 0:
		return err
	case len(groups) == 1:
		// The directory may have changed since the lookup.
		parents = slices.DeleteFunc(set.Set[*membership.Group]{}.AddAll(parents), func(g *membership.Group) bool { return !slices.Contains(e.Reached, g) })
		e.parents[groups[0]] = slices.SortedFunc(slices.Values(parents), membership.CompareGroups)
		return nil
	}
	if err := e.findParents(ctx, groups[:len(groups)/2]); err != nil {
		return err
	}
	return e.findParents(ctx, groups[len(groups)/2:])
}

// findPaths finds a shortest path to each group that was reached.
func (e *explainer) findPaths(ctx context.Context) error {
	if err := e.findParents(ctx, e.Reached); err != nil {
		return err
	}
	seen := set.Set[*membership.Group]{}
	for queue := seen.AddAll(e.directGroups()); len(queue) > 0; queue = queue[1:] {
		for _, parent := range seen.AddAll(slices.Clone(e.parents[queue[0]])) {
			e.reachedFrom[parent], queue = queue[0], append(queue, parent)
		}
	}
	return nil
}

func (e *explainer) directGroups() []*membership.Group {
	return slices.SortedFunc(slices.Values(e.Reached[:e.Direct]), membership.CompareGroups)
}

// nodes describes the groups that member is in, or the person if that is nil. It shows
// each in full once, at the end of its shortest path.
func (e *explainer) nodes(member *membership.Group, groups []*membership.Group) []status.GroupNode {
	var nodes []status.GroupNode
	for _, g := range groups {
		node := status.GroupNode{
			ID: g.ID, DN: g.DN, Via: e.via(member, g), HiddenBy: describeHidden(g),
			Role: e.HighestGrant(g).Role, RoleFrom: e.roleOrigin(g), Repeated: e.reachedFrom[g] != member,
		}
		if node.HiddenBy == "" {
			node.Aliases = slices.Sorted(slices.Values(g.Aliases))
		}
		if !node.Repeated {
			node.HeldBy = e.nodes(g, e.parents[g])
		}
		nodes = append(nodes, node)
	}
	return nodes
}

// via names the link from member, or the person if that is nil, to a group.
func (e *explainer) via(member, g *membership.Group) string {
	switch s := g.Source; {
	case s.FromAttribute != "":
		return string(s.FromAttribute)
	case member == nil && g.IsPrimaryOf(e.Person):
		return string(e.Rules.PrimaryScheme.OnPeople[0])
	case s.MemberOf != "":
		return string(s.MemberOf)
	default:
		// The server matched one of them. Finding out which would mean reading lists that may be huge.
		return strings.Join(s.MemberListAttrs, " or ")
	}
}

func (e *explainer) roleOrigin(g *membership.Group) string {
	raised := e.HighestGrant(g)
	switch {
	case raised.Role == directory.RoleMember:
		return ""
	case e.NamesAGroup(raised):
		return fmt.Sprintf("%s names the group %s", raised.Link.Attribute, raised.Value)
	default:
		return fmt.Sprintf("%s names the user", raised.Link.Attribute)
	}
}
