package ldapmap

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
)

// Record looks a user up as [Directory.Profile] does, and records how. If they
// are nobody, it says why. With an error, it still has the searches that were made.
func (d *Directory) Record(ctx context.Context, who directory.UserRef) (status.Explanation, error) {
	explanation, _, err := d.record(ctx, who)
	return explanation, err
}

func (d *Directory) record(ctx context.Context, who directory.UserRef) (status.Explanation, *explainer, error) {
	through := d.newSearcher(forLogin)
	through.recording = true
	began := time.Now()
	e, err := d.trace(ctx, through, who)
	explanation := status.Explanation{Searches: through.recorded, Took: time.Since(began)}
	if err != nil {
		return explanation, nil, err
	}
	e.profile = e.profile.At(e.live.began)
	explanation.Profile = e.profile
	if len(e.fitting) == 1 {
		explanation.DN = e.fitting[0].name
	}

	// Later searches only put the answer into words. They are no part of the lookup, or of its time.
	through.recording = false
	if e.profile.Nobody != "" {
		ctx, cancel := context.WithTimeout(ctx, d.timeout)
		defer cancel()
		explanation.WhyNot, err = e.whyNobody(ctx, who)
	}
	return explanation, e, err
}

// Explain adds to [Directory.Record] how the user comes to be in each group, and
// which they miss. With a groupID it also says why they are or aren't in that one.
func (d *Directory) Explain(ctx context.Context, who directory.UserRef, groupID string) (status.Explanation, error) {
	explanation, e, err := d.record(ctx, who)
	isNobody := explanation.Profile.Nobody != ""
	if isNobody && groupID != "" {
		explanation.Verdict = fmt.Sprintf("%q names nobody, and so no member of %q.", who.Text, groupID)
	}
	if err != nil || isNobody {
		return explanation, err
	}

	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	if err := e.findWays(ctx); err != nil {
		return explanation, err
	}
	explanation.Tree = e.nodes(nil, e.directGroups())
	if groupID != "" {
		if explanation.Verdict, err = e.verdict(ctx, groupID); err != nil {
			return explanation, err
		}
	}
	// Only a hint is lost where the account may not search beyond the bases, and no request does that.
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
	ascent
	roleFinder
	live    *live
	holders map[*group][]*group
	// parent is the group through which another is first reached; nil for a direct one.
	parent map[*group]*group
}

func (d *Directory) trace(ctx context.Context, through *searcher, who directory.UserRef) (*explainer, error) {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	lookup, err := d.newLive(ctx, through, time.Now())
	if err != nil {
		return nil, err
	}
	found, err := lookup.ascend(ctx, who)
	if err != nil {
		return nil, err
	}
	return newExplainer(lookup, found), nil
}

func newExplainer(lookup *live, found ascent) *explainer {
	e := &explainer{ascent: found, live: lookup, holders: map[*group][]*group{}, parent: map[*group]*group{}}
	if found.profile.Nobody == "" {
		e.roleFinder = roleFinder{rules: lookup.rules, person: found.fitting[0], groups: found.reached, now: lookup.began}
	}
	return e
}

// findHolders finds out which group holds which. The lookup asked about a
// whole level at once, which doesn't tell. Halving skips the many that no group holds.
func (e *explainer) findHolders(ctx context.Context, groups []*group) error {
	holders, err := e.live.holdersOf(ctx, groups)
	switch {
	case err != nil || len(holders) == 0:
		return err
	case len(groups) == 1:
		// The directory may have changed since the lookup.
		holders = slices.DeleteFunc(set[*group]{}.admit(holders), func(g *group) bool { return !slices.Contains(e.reached, g) })
		e.holders[groups[0]] = slices.SortedFunc(slices.Values(holders), compareGroups)
		return nil
	}
	if err := e.findHolders(ctx, groups[:len(groups)/2]); err != nil {
		return err
	}
	return e.findHolders(ctx, groups[len(groups)/2:])
}

// findWays finds a shortest way to each group that was reached.
func (e *explainer) findWays(ctx context.Context) error {
	if err := e.findHolders(ctx, e.reached); err != nil {
		return err
	}
	seen := set[*group]{}
	for queue := seen.admit(e.directGroups()); len(queue) > 0; queue = queue[1:] {
		for _, holder := range seen.admit(slices.Clone(e.holders[queue[0]])) {
			e.parent[holder], queue = queue[0], append(queue, holder)
		}
	}
	return nil
}

func (e *explainer) directGroups() []*group {
	return slices.SortedFunc(slices.Values(e.reached[:e.direct]), compareGroups)
}

// nodes describes the groups that hold member, or the person if that is nil.
// It shows each in full once, at the end of its shortest way.
func (e *explainer) nodes(member *group, groups []*group) []status.GroupNode {
	var nodes []status.GroupNode
	for _, g := range groups {
		node := status.GroupNode{
			ID: g.ID, DN: g.name, Via: e.via(member, g), HiddenBy: hiding(g),
			Role: e.in(g).role, RoleFrom: e.roleOrigin(g), Repeated: e.parent[g] != member,
		}
		if !node.Repeated {
			node.HeldBy = e.nodes(g, e.holders[g])
		}
		nodes = append(nodes, node)
	}
	return nodes
}

// via names the link from member, or the person if that is nil, to a group.
func (e *explainer) via(member, g *group) string {
	switch s := g.source; {
	case s.FromAttribute != "":
		return string(s.FromAttribute)
	case member == nil && g.isPrimaryOf(e.person):
		return string(e.rules.primaryScheme.onPeople[0])
	case s.MemberOf != "":
		return string(s.MemberOf)
	default:
		// The server matched one of them, and reading them to see which could be huge.
		return strings.Join(s.ofMembers, " or ")
	}
}

func (e *explainer) roleOrigin(g *group) string {
	raised := e.in(g)
	switch {
	case raised.role == directory.RoleMember:
		return ""
	case raised.link.HoldsDN() && raised.key() != e.person.key:
		return fmt.Sprintf("%s names the group %s", raised.link.Attribute, raised.value)
	default:
		return fmt.Sprintf("%s names the user", raised.link.Attribute)
	}
}
