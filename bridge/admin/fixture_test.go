package admin

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"vootbridge/bridge"
	"vootbridge/bridge/authn"
	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
	"vootbridge/internal/setting"
	"vootbridge/internal/status"
)

const (
	password = "planted-password"
	// markup is in every text that a directory, a config or a caller supplies.
	markup = `"><img src=x onerror=alert(1)><script>alert(2)</script>`
)

// fixture is a gateway in some trouble, with an untidy directory.
type fixture struct {
	Options
	log bytes.Buffer

	mu     sync.Mutex
	asked  []directory.UserRef
	purged []string

	afterExplaining func() error
	purgeError      error
}

func newFixture() *fixture {
	f := &fixture{afterExplaining: func() error { return nil }}
	f.Options = Options{
		Password:     setting.NewSecret(password),
		Guesses:      authn.NewGuesses(),
		Organization: "example.edu",
		Clients: bridge.Clients{
			{
				Name: "surfconext", Basic: &bridge.Basic{Username: "surfconext", Password: []setting.Secret{setting.NewSecret(password)}},
				Dialect: "surfconext", IDs: "local", Groups: []string{"*"},
				Networks: setting.Networks{{Prefix: netip.MustParsePrefix("192.0.2.0/24")}, {Prefix: netip.MustParsePrefix("2001:db8::/32")}},
			},
			{
				Name: "wiki", OAuthClientID: markup, Dialect: "voot", IDs: "urn", Groups: []string{"app-*", markup},
				OneGroup: setting.Selection{Patterns: []string{"*"}}, Members: setting.Selection{Patterns: []string{"app-wiki"}},
				PersonFields: []bridge.PersonField{"name", "emails"}, RateLimit: 50, Search: true,
			},
		},
		Metrics: metrics.New(),
		Log:     slog.New(slog.NewTextHandler(&f.log, nil)),
		Ready:   func() bool { return true },
		Status:  troubledStatus,
		Live:    f, Cache: f, Previewer: f,
	}
	return f
}

var anna = directory.Person{ID: "anna", DisplayName: "Anna \u202e" + markup}

func (f *fixture) Purge(_ context.Context, user string) (named status.Purge, _ error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.purged = append(f.purged, user); user == anna.ID {
		named.PersonIDs = []string{user}
	}
	return named, f.purgeError
}

func (*fixture) Snapshots() (none directory.Answer[directory.Snapshots], _ error) {
	return none, errors.New("there is no snapshot")
}

func (*fixture) People() iter.Seq[*directory.Person] {
	return slices.Values([]*directory.Person{&anna})
}

func (*fixture) SimilarPeople(context.Context, string) []*directory.Person {
	return []*directory.Person{{ID: "bbakker", DisplayName: "Bram Bakker"}}
}

func (*fixture) SomeGroups(context.Context) []*directory.Group {
	return []*directory.Group{{ID: "app-wiki", Title: markup}}
}

func (*fixture) Changes() (changes status.Changes) {
	for i := range 150 {
		change := directory.Change{Kind: directory.Lost, PersonID: fmt.Sprint("p", i), PersonName: markup, GroupID: markup}
		changes.Latest = append(changes.Latest, status.Change{Change: change, SeenAt: time.Now()})
	}
	return changes
}

func (*fixture) Outline(_ context.Context, id string) (*directory.Outline, error) {
	if id != "staff" {
		return nil, nil
	}
	inner := []directory.InnerGroup{{Name: markup, Title: markup, Published: true, Within: markup}}
	return &directory.Outline{
		Group: directory.Group{ID: id, Title: markup, Description: markup}, DN: markup, Aliases: []string{markup}, Inner: inner,
		Members: []directory.Member{{Person: &anna}}, Via: func(directory.Member) (bool, []directory.InnerGroup) { return true, inner },
	}, nil
}

// Preview is of a cache in which anna is only in app-old.
func (f *fixture) Preview(ctx context.Context, call bridge.Call) bridge.Preview {
	return f.PreviewWith(ctx, call, directory.Profile{Person: &anna, Groups: []directory.Membership{{Group: &directory.Group{ID: "app-old"}}}})
}

func (f *fixture) PreviewWith(ctx context.Context, call bridge.Call, profile directory.Profile) bridge.Preview {
	return call.PreviewWith(ctx, f.Organization, bridge.Server{}, profile)
}

func troubledStatus(context.Context) status.Gateway {
	earlier := time.Now().Add(-3 * time.Minute)
	return status.Gateway{
		Version: "1.2.3", LoadedAt: earlier, ReloadError: "config.yaml:4:3: unknown key " + markup,
		Directories: []status.Directory{{
			Label: directory.Label{Name: "staff"},
			Servers: []status.Server{
				{URL: "ldaps://dc1.example.edu", Healthy: true, Since: earlier},
				{URL: "ldaps://dc2.example.edu", Since: earlier, LastError: "connection refused " + markup},
				{URL: "ldaps://dc3.example.edu", Since: earlier, Incomplete: true, LastError: "it lacks 31 of 40 people " + markup},
			},
			Snapshot: &status.Snapshot{
				Use: "auto", Every: 5 * time.Minute, ReadAt: earlier, CurrentAt: earlier, LoadTime: 8200 * time.Millisecond,
				People: 50000, Groups: 5000, Bytes: 90 << 20, MaxBytes: 1 << 30,
				Feed: directory.Feed{Server: "ldaps://dc1.example.edu", Kind: "USN polling", Obstacle: directory.Obstacle{
					Cause: "the account can't see deletions " + markup, Advice: "let it read them", Commands: []string{"dsacls \u202e" + markup, "samba-tool dsacl set"},
				}},
				File: "/var/lib/vootbridge/snapshot", FileError: "no space left on device " + markup,
			},
		}, {
			Label:   directory.Label{Name: "students", IDPrefix: markup},
			Servers: []status.Server{{URL: "ldaps://ldap.example.edu", Healthy: true, Since: earlier}},
			Snapshot: &status.Snapshot{
				Use: "auto", Every: 5 * time.Minute, ReadAt: earlier, CurrentAt: earlier, People: 31000, Groups: 900, MaxBytes: 1 << 30,
				Fresh: true, Following: true, Feed: directory.Feed{Server: "ldaps://ldap.example.edu", Kind: "syncrepl"},
			},
		}},
		TokenServer: &status.Server{URL: "https://login.example.edu"},
		Cache: status.Cache{
			TTL: time.Minute, StaleIfError: time.Hour,
			Entries: 18204, Bytes: 41 << 20, MaxBytes: 256 << 20, Hits: 970000, Misses: 30000, StaleAnswers: 12,
			Redis: &status.Redis{Address: "valkey.example.edu:6379", Healthy: true},
		},
	}
}

func (f *fixture) Explain(_ context.Context, who directory.UserRef, groupID string) (status.Explanation, error) {
	return f.explain(who, groupID), f.afterExplaining()
}

func (f *fixture) explain(who directory.UserRef, groupID string) status.Explanation {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.asked = append(f.asked, who)

	const groups = ",ou=groups,dc=example,dc=edu"
	found := status.Explanation{Searches: []status.Search{
		{Purpose: "find the user", Base: "ou=people,dc=example,dc=edu", Filter: "(uid=" + who.Text + ")", Attributes: []string{"uid", "cn"}, Entries: 1, Took: 1200 * time.Microsecond},
		{Purpose: "their groups", Base: groups[1:], Filter: "(|" + strings.Repeat("(member=cn=staff"+groups+")", 20) + ")", Entries: 3, Took: 4 * time.Millisecond},
	}}
	if who.Text != "anna" {
		found.Profile.Nobody, found.WhyNot = directory.Unknown, "No entry has the uid "+who.Text
		return found
	}

	found.Accounts = []status.Account{{Directory: "staff", DN: "cn=" + markup + ",ou=people,dc=example,dc=edu"}, {Directory: "students", DN: "uid=anna,o=students"}}
	found.Profile = directory.Profile{
		Person: &anna,
		Groups: []directory.Membership{
			{Group: &directory.Group{ID: markup, Title: markup + "!"}},
			{Group: &directory.Group{ID: "app-wiki", Title: "Wiki editors"}},
			{Group: &directory.Group{ID: "staff", Title: "staff"}, Role: directory.RoleAdmin},
		},
	}
	var deep []status.GroupNode
	for range 8 {
		deep = []status.GroupNode{{ID: strings.Repeat("long", 12), Via: "member", HeldBy: deep}}
	}
	found.Tree = []status.GroupNode{
		{Directory: "staff", ID: "staff", Aliases: []string{"employees", markup}, DN: "cn=staff" + groups, Via: "member", Role: directory.RoleAdmin, RoleFrom: "owner", HeldBy: []status.GroupNode{
			{ID: "role-editors", DN: "cn=role-editors" + groups, Via: "member", HiddenBy: "mapping.groups[0].exclude", HeldBy: []status.GroupNode{
				{ID: "app-wiki", DN: "cn=app-wiki" + groups, Via: "member"},
			}},
			{ID: "staff", Via: "member", Repeated: true},
		}},
		{ID: markup, DN: "cn=" + markup + groups, Via: "uniqueMember", HeldBy: deep},
	}
	if groupID != "" {
		standings := map[string]status.Standing{"staff": status.Member, "app-wiki": status.Member, "role-editors": status.Unpublished, "students": status.NotMember}
		found.Standing, found.Verdict = cmp.Or(standings[strings.ToLower(groupID)], status.NoSuchGroup), "The verdict on "+groupID+"."
	}
	return found
}
