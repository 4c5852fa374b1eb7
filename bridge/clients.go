package bridge

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"vootbridge/bridge/authn"
	"vootbridge/internal/setting"
)

// anyClient is the oauth_client_id that stands for every client not otherwise listed.
const anyClient = "*"

// Clients is the clients section. With none the config is valid, for the
// operator's tools, but every request is refused.
type Clients []Client

// Client is one caller: how it signs in, and what is released to it.
type Client struct {
	// Name stands for the client in logs and metrics.
	Name string `yaml:"name"`
	// OAuthClientID is the client id in its bearer tokens; "*" is any client not otherwise listed. Give this or basic.
	OAuthClientID string `yaml:"oauth_client_id,omitempty"`
	// Basic is its username and password for HTTP Basic. Give this or oauth_client_id.
	Basic *Basic `yaml:"basic"`
	// Dialect is voot, or surfconext for SURFconext's own client.
	Dialect Dialect `yaml:"dialect"`
	// IDs is the form of the ids in answers: local, or urn.
	IDs IDForm `yaml:"ids"`
	// AnyUser lets its tokens ask about others than their own user. A Basic client always may.
	AnyUser bool `yaml:"any_user"`
	// Groups are patterns of the local ids of the groups that it may see, and are required. * is any text, and [] is none.
	Groups setting.Patterns `yaml:"groups"`
	// OneGroup lets it ask about one group: true, false, or patterns of the groups where it may. With
	// dialect: surfconext the default is false, since SURFconext leaves the user's organization out of those calls.
	OneGroup setting.Selection `yaml:"one_group"`
	// Members lets it list a group's members: true, false, or patterns of the groups where it may.
	Members setting.Selection `yaml:"members"`
	// Search lets it search the groups that it may see, with GET /groups?search=. That needs the snapshot.
	Search bool `yaml:"search"`
	// PersonFields are the fields that a member list has besides id, displayName and the role.
	PersonFields []PersonField `yaml:"person_fields"`
	// Networks are the addresses or CIDRs that it may call from. With none it may call from anywhere.
	Networks setting.Networks `yaml:"networks"`
	// RateLimit is the number of requests a second that it may make, on each replica; 0 is no limit.
	RateLimit float64 `yaml:"rate_limit"`
}

// Basic is a client's HTTP Basic credentials.
type Basic struct {
	// Username is compared exactly, and holds no colon.
	Username string `yaml:"username"`
	// Password is a secret, or a list of secrets while one replaces another.
	Password []setting.Secret `yaml:"password"`
}

// Dialect is the variant of VOOT that a client speaks.
type Dialect string

// The dialects.
const (
	DialectVOOT       Dialect = "voot"
	DialectSURFconext Dialect = "surfconext"
)

// Choices returns the dialects.
func (Dialect) Choices() []string { return []string{string(DialectVOOT), string(DialectSURFconext)} }

// IDForm is how ids are written in answers.
type IDForm string

// The forms of an id.
const (
	LocalIDs IDForm = "local"
	URNIDs   IDForm = "urn"
)

// Choices returns the forms of an id.
func (IDForm) Choices() []string { return []string{string(LocalIDs), string(URNIDs)} }

// PersonField is an optional field of a person in a member list.
type PersonField string

const (
	fieldName          = "name"
	fieldEmails        = "emails"
	fieldNickname      = "nickname"
	fieldTags          = "tags"
	fieldAccounts      = "accounts"
	fieldOrganizations = "organizations"
)

// Choices returns the optional fields.
func (PersonField) Choices() []string {
	return []string{fieldName, fieldEmails, fieldNickname, fieldTags, fieldAccounts, fieldOrganizations}
}

// Validate checks the clients, also against each other and against
// the oauth section, which may be nil.
func (clients Clients) Validate(at setting.Scope, oauth *authn.OAuth) {
	type identity struct{ key, value string }
	taken := map[identity]bool{}
	unique := func(at setting.Scope, key, value string) {
		if value != "" && taken[identity{key, value}] {
			at.Key(key).Errorf("an earlier client has the %s %q too: each needs its own", key, value)
		}
		taken[identity{key, value}] = true
	}
	for i := range clients {
		client, at := &clients[i], at.Index(i)
		client.validate(at, oauth)
		unique(at, "name", strings.ToLower(client.Name))
		unique(at, "oauth_client_id", client.OAuthClientID)
		if client.Basic != nil {
			unique(at.Key("basic"), "username", client.Basic.Username)
		}
	}
}

// SetDefaults fills in the keys that the file leaves out.
func (c *Client) SetDefaults(at setting.Scope) {
	setting.Default(at.Key("dialect"), &c.Dialect, DialectVOOT)
	setting.Default(at.Key("ids"), &c.IDs, LocalIDs)
	setting.Default(at.Key("person_fields"), &c.PersonFields, []PersonField{fieldName, fieldEmails})

	if c.Dialect != DialectSURFconext {
		setting.Default(at.Key("one_group"), &c.OneGroup.Patterns, setting.Patterns{"*"})
	}
}

func (c *Client) validate(at setting.Scope, oauth *authn.OAuth) {
	if !at.Key("groups").Given() {
		at.Key("groups").Errorf(`is required, so that no group is released unasked: add a line such as groups: ["app-*", staff], ` +
			`or groups: ["*"] to release every published group`)
	}
	if c.Name == "" {
		at.Key("name").Errorf("a client needs a name, which stands for it in logs and metrics")
	}
	if c.Dialect == DialectSURFconext && c.IDs == URNIDs {
		at.Key("ids").Errorf("SURFconext makes URNs of the ids itself, and would prefix these twice: use ids: local")
	}
	if c.RateLimit < 0 || math.IsNaN(c.RateLimit) || math.IsInf(c.RateLimit, 0) {
		at.Key("rate_limit").Errorf("%v is no rate: give the requests a second, or 0 for no limit", c.RateLimit)
	}

	switch {
	case c.Basic != nil && c.OAuthClientID != "":
		at.Key("oauth_client_id").Errorf("a client signs in with basic or with oauth_client_id, not both: list it twice, under two names")
	case c.Basic != nil:
		c.Basic.validate(at.Key("basic"))
	case c.OAuthClientID != "":
		c.validateBearer(at, oauth)
	case !at.Key("basic").Given():
		at.Key("oauth_client_id").Errorf("a client needs a way to sign in: give it basic or oauth_client_id")
	}
}

func (b *Basic) validate(at setting.Scope) {
	switch {
	case b.Username == "":
		at.Key("username").Errorf("basic needs a username")
	case strings.Contains(b.Username, ":") || strings.ContainsFunc(b.Username, unicode.IsControl):
		at.Key("username").Errorf("HTTP Basic cannot carry a username with a colon or a control character")
	}
	if len(b.Password) == 0 {
		at.Key("password").Errorf("basic needs a password")
	}
}

func (c *Client) validateBearer(at setting.Scope, oauth *authn.OAuth) {
	if oauth == nil {
		at.Key("oauth_client_id").Errorf("bearer tokens cannot be checked without an oauth section")
		return
	}
	if c.OAuthClientID != anyClient {
		return
	}
	if c.AnyUser {
		at.Key("any_user").Errorf(`with oauth_client_id "*", any_user would let every client of the token server ask about everyone: list such clients by their ids`)
	}
	if oauth.Audience == "" && len(oauth.RequireClaims) == 0 {
		at.Key("oauth_client_id").Errorf(`"*" would let in every token of a shared token server: set oauth.audience or oauth.require_claims`)
	}
}

// Find returns the client with that name, in any case.
func (clients Clients) Find(name string) (Client, bool) {
	i := slices.IndexFunc(clients, func(c Client) bool { return strings.EqualFold(c.Name, name) })
	if i < 0 {
		return Client{}, false
	}
	return clients[i], true
}

// SignIn says how the client signs in, without its secrets.
func (c Client) SignIn() string {
	switch {
	case c.Basic != nil:
		return fmt.Sprintf("Basic, as %q", c.Basic.Username)
	case c.OAuthClientID == anyClient:
		return "Bearer token, of any other client"
	default:
		return fmt.Sprintf("Bearer token, of client %q", c.OAuthClientID)
	}
}

// MayAskAboutAnyone is false for a client whose tokens may ask only about their own user.
func (c Client) MayAskAboutAnyone() bool { return c.AnyUser || c.Basic != nil }

// Seeing returns the names of the clients that may see the group with that local id.
func (clients Clients) Seeing(groupID string) []string {
	names := []string{}
	for _, client := range clients {
		if client.Sees(groupID) {
			names = append(names, client.Name)
		}
	}
	return names
}

// ForToken returns the client that a token with that client id signs in as.
func (clients Clients) ForToken(clientID string) (Client, bool) {
	for _, wanted := range []string{clientID, anyClient} {
		if i := slices.IndexFunc(clients, func(c Client) bool { return c.OAuthClientID == wanted }); i >= 0 && clientID != "" {
			return clients[i], true
		}
	}
	return Client{}, false
}
