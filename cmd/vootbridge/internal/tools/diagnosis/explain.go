package diagnosis

import (
	"cmp"
	"context"

	"vootbridge/bridge"
	"vootbridge/cmd/vootbridge/internal/app"
	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap"
)

// ExplainOptions say what to [Explain]. User and Group may be URNs.
type ExplainOptions struct {
	User   string
	Group  string         // optional
	Client *bridge.Client // optional
	// Typed says that a person waits for the result, so that an unknown user is worth a whole read.
	Typed bool
}

// Explain looks a user up as a request would, and records how. If the
// directory fails, the result says so and has the searches that were made.
func Explain(ctx context.Context, file *app.Config, options ExplainOptions) (Explanation, error) {
	dir, err := ldapmap.OpenAll(file.Directories)
	if err != nil {
		return Explanation{}, err
	}
	defer dir.Close()

	names := idParser{organization: file.Organization, underscores: options.Client != nil && options.Client.Dialect == bridge.DialectSURFconext}
	recorded, failure := record(ctx, dir, names, options)
	explanation := Explanation{
		User: options.User, Groups: []Membership{}, Tree: []status.GroupNode{}, Missed: orEmpty(recorded.Missed),
		Searches: searchesOf(recorded.Searches), Took: took(recorded.Took),
	}
	if failure != nil {
		explanation.Error = failure.Error()
		return explanation, ctx.Err()
	}
	explanation.describe(recorded)
	groupID := cmp.Or(names.groupOrNone(options.Group), options.Group)
	switch nobody := explanation.Nobody; {
	case nobody != nil && nobody.EndedBy == "":
		nobody.Nearest = orEmpty(nearestPeople(ctx, dir, options.User, options.Typed))
	case nobody == nil && groupID != "":
		explanation.Verdict = &Verdict{Group: groupID, Member: recorded.Standing == status.Member, Standing: recorded.Standing, Reason: recorded.Verdict}
		if recorded.Standing == status.NoSuchGroup {
			explanation.Missing = missingFrom(ctx, dir, groupID)
		}
	}
	if client := options.Client; client != nil {
		explanation.Client = viewOf(ctx, file, bridge.Call{Client: *client, User: options.User, Group: groupID}, recorded.Profile)
	}
	return explanation, ctx.Err()
}

func viewOf(ctx context.Context, file *app.Config, call bridge.Call, profile directory.Profile) *ClientView {
	preview := call.PreviewWith(ctx, file.Organization, file.Server, profile)
	view := &ClientView{
		Name: call.Client.Name, Path: preview.Path, Status: preview.Status, Body: preview.Body,
		Hidden: []string{}, OneGroupClosed: call.Group != "" && !call.Client.AsksAbout(call.Group),
	}
	for _, group := range profile.Groups {
		if !call.Client.Sees(group.ID) && (call.Group == "" || directory.Compare(call.Group, group.ID) == 0) {
			view.Hidden = append(view.Hidden, group.ID)
		}
	}
	return view
}

// record takes another organization's URN as a request does: it names nobody, or no group.
func record(ctx context.Context, dir ldapmap.Directories, names idParser, options ExplainOptions) (status.Explanation, error) {
	who, foreign := names.user(options.User)
	if foreign != nil {
		return status.Explanation{Profile: directory.Profile{Nobody: directory.Unknown}, WhyNot: sentence(foreign.Error())}, nil
	}
	groupID, foreign := names.group(options.Group)
	recorded, err := dir.Explain(ctx, who, groupID)
	if foreign != nil {
		recorded.Standing, recorded.Verdict = status.NoSuchGroup, sentence(foreign.Error())
	}
	return recorded, err
}

func (e *Explanation) describe(recorded status.Explanation) {
	profile := recorded.Profile
	if profile.Nobody != "" {
		e.Nobody = &Nobody{Cause: profile.Nobody, Reason: recorded.WhyNot, EndedBy: profile.Ended.Attribute, Nearest: []NamedPerson{}}
		return
	}
	person := profile.Person
	e.Person = &Person{
		ID: person.ID, DN: recorded.Accounts[0].DN, Accounts: recorded.Accounts, DisplayName: person.DisplayName, GivenName: person.GivenName, FamilyName: person.FamilyName,
		Nickname: person.Nickname, Emails: orEmpty(person.Emails), Tags: orEmpty(person.Tags),
	}
	for _, group := range profile.Groups {
		e.Groups = append(e.Groups, Membership{ID: group.ID, Title: group.Title, Role: group.Role})
	}
	e.Tree = withEmptyLists(recorded.Tree)
}

// withEmptyLists keeps the leaves of a tree from having null in JSON.
func withEmptyLists(tree []status.GroupNode) []status.GroupNode {
	for i := range tree {
		tree[i].HeldBy = withEmptyLists(tree[i].HeldBy)
	}
	return orEmpty(tree)
}

func searchesOf(recorded []status.Search) []Search {
	searches := make([]Search, len(recorded))
	for i, s := range recorded {
		searches[i] = Search{
			Directory: s.Directory, Purpose: s.Purpose, Base: s.Base, Filter: s.Filter, Attributes: orEmpty(s.Attributes),
			Entries: s.Entries, Took: took(s.Took), Error: s.Error,
		}
	}
	return searches
}
