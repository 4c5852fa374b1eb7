package diagnosis

import (
	"context"
	"encoding/json"
	"time"

	"vootbridge/bridge"
	"vootbridge/internal/config"
	"vootbridge/internal/insight"
	"vootbridge/internal/roster"
)

// Question is what [Explain] is asked. User and Group may be URNs.
type Question struct {
	User   string
	Group  string         // optional
	Client *bridge.Client // optional
}

// Explain looks a user up as a request would, and records how. If the
// directory fails, the result says so and has the searches that were made. An
// error means that the question is malformed.
func Explain(ctx context.Context, file *config.File, question Question) (Explanation, error) {
	names := ids{organization: file.Organization, underscores: question.Client != nil && question.Client.Dialect == bridge.DialectSURFconext}
	who, err := names.user(question.User)
	if err != nil {
		return Explanation{}, err
	}
	if question.Group != "" {
		if question.Group, err = names.group(question.Group); err != nil {
			return Explanation{}, err
		}
	}
	directory, err := open(file, file.LDAP.URLs...)
	if err != nil {
		return Explanation{}, err
	}
	defer directory.Close()

	started := time.Now()
	recorded, err := directory.Explain(ctx, who, question.Group)
	explanation := Explanation{
		User: question.User, Groups: []Membership{}, Tree: []Node{},
		Searches: searchesOf(recorded.Searches), Took: took(time.Since(started)),
	}
	if err != nil {
		explanation.Error = err.Error()
		return explanation, nil //nolint:nilerr // the failure is part of the explanation
	}
	explanation.describe(recorded, question.Group)
	if question.Client != nil {
		explanation.Client = viewOf(*question.Client, file.Organization, recorded.Profile, question.Group)
	}
	return explanation, nil
}

func (e *Explanation) describe(recorded insight.Explanation, groupID string) {
	profile := recorded.Profile
	if profile.Nobody != "" {
		e.Nobody = &Nobody{Cause: profile.Nobody, Reason: recorded.WhyNot}
		return
	}
	person := profile.Person
	e.Person = &Person{
		ID: person.ID, DN: recorded.DN, DisplayName: person.DisplayName, GivenName: person.GivenName, FamilyName: person.FamilyName,
		Nickname: person.Nickname, Emails: orEmpty(person.Emails), Tags: orEmpty(person.Tags),
	}
	for _, group := range profile.Groups {
		e.Groups = append(e.Groups, Membership{ID: group.ID, Title: group.Title, Role: group.Role})
	}
	e.Tree = nodesOf(recorded.Tree)
	if groupID != "" {
		_, member := profile.Find(groupID)
		e.Verdict = &Verdict{Group: groupID, Member: member, Reason: recorded.Verdict}
	}
}

func nodesOf(groups []insight.GroupNode) []Node {
	nodes := make([]Node, len(groups))
	for i, g := range groups {
		nodes[i] = Node{
			ID: g.ID, DN: g.DN, Via: g.Via, HiddenBy: g.HiddenBy, Role: g.Role, RoleFrom: g.RoleFrom,
			Repeated: g.Repeated, HeldBy: nodesOf(g.HeldBy),
		}
	}
	return nodes
}

func searchesOf(recorded []insight.Search) []Search {
	searches := make([]Search, len(recorded))
	for i, s := range recorded {
		searches[i] = Search{
			Purpose: s.Purpose, Base: s.Base, Filter: s.Filter, Attributes: orEmpty(s.Attributes),
			Entries: s.Entries, Took: took(s.Took), Error: s.Error,
		}
	}
	return searches
}

func viewOf(client bridge.Client, organization string, profile roster.Profile, groupID string) *ClientView {
	view := &ClientView{Name: client.Name, Hidden: []string{}, Body: json.RawMessage(client.Preview(organization, profile, groupID))}
	for _, group := range profile.Groups {
		if !client.Sees(group.ID) && (groupID == "" || roster.Compare(groupID, group.ID) == 0) {
			view.Hidden = append(view.Hidden, group.ID)
		}
	}
	return view
}
