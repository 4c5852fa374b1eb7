package membership

import (
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// Schema is what the rules need to know of how a server compares values, and how it searches.
type Schema struct {
	Matching  dn.Matching
	CaseExact CaseExact
	// LoadsEveryIndex says that it fetches all the matches of each term that has an index, however few another term leaves.
	LoadsEveryIndex bool
}

// broadClass returns a filter if it only tests the class, and the server would load that index for nothing.
func (s Schema) broadClass(filter mapping.Filter) mapping.Filter {
	if s.LoadsEveryIndex && filter.IsByClass() {
		return filter
	}
	return ""
}

// Rules is a compiled mapping: what to ask a server for, and what its entries mean. It
// never changes, and is safe for concurrent use.
type Rules struct {
	mapping.Config
	Schema
	PrimaryScheme PrimaryScheme
	PeopleArea    Area
	SearchBases   []Base // of the people and of every source
	ExcludedBases []Base // likewise

	Sources      []*Source
	EntrySources []*Source // those whose groups are entries
	ValueSources []*Source // those whose groups are values of an attribute of people

	aliases aliases

	// Attributes of people, by their purpose.
	LookupAttrs      []mapping.Attribute // by which a request names a person
	memberValueAttrs []mapping.Attribute // by which a group names a person, if not by DN
	uniqueValueAttrs []mapping.Attribute // those of the above whose values name only one entry
	IdentifierAttrs  []mapping.Attribute // all of the above
	MembershipAttrs  []mapping.Attribute // that put a person in a group
	backLinks        []mapping.Attribute // the BackLink of every source

	// GroupValueAttrs are those of groups by which another group names them, if not by DN.
	GroupValueAttrs []mapping.Attribute
	// GroupBackLinks are the back links that are followed from groups too.
	GroupBackLinks []mapping.Attribute
	valueRoleLinks []mapping.Link // the role attributes that hold no DNs

	// The attributes that a search for people requests.
	UserAttrs     Attributes // of the user who is looked up
	MemberAttrs   Attributes // of the members of a group
	ConflictAttrs Attributes // of those who may share an identifier
}

// Compile compiles a mapping, which must have been validated.
func Compile(config mapping.Config, schema Schema) *Rules {
	r := &Rules{Config: config, Schema: schema, PrimaryScheme: primarySchemeOf(config.Preset)}
	r.aliases = r.compileAliases()
	r.PeopleArea = newArea(r.Matching, config.People.Base, config.People.ExcludeBase, mapping.And(config.People.Filter, config.People.Require))
	r.PeopleArea.BroadClass = schema.broadClass(config.People.Filter)
	r.LookupAttrs = distinct(append([]mapping.Attribute{config.People.ID}, config.People.Lookup...))

	for _, each := range config.Groups {
		r.addValueLinks(each)
		if backLink := backLinkOf(config.Preset, each); backLink != "" {
			r.backLinks = distinct(append(r.backLinks, backLink))
			if each.NestsByMemberOf() || each.Nested && each.MemberOf == "" {
				r.GroupBackLinks = distinct(append(r.GroupBackLinks, backLink))
			}
		}
		if each.Primary {
			r.MembershipAttrs = append(r.MembershipAttrs, r.PrimaryScheme.OnPeople...)
		}
		r.MembershipAttrs = append(r.MembershipAttrs, each.MemberOf, each.FromAttribute)
	}
	r.IdentifierAttrs = distinct(slices.Concat(r.LookupAttrs, r.memberValueAttrs))

	r.ConflictAttrs = Attributes{}.With(r.IdentifierAttrs...).With(config.People.MatchOn).With(config.LifetimeAttributes()...)
	r.MemberAttrs = r.ConflictAttrs
	for _, use := range config.People.Uses() {
		r.MemberAttrs = r.MemberAttrs.With(use.Attribute)
	}
	r.UserAttrs = r.MemberAttrs.With(r.MembershipAttrs...).With(r.backLinks...)

	r.SearchBases, r.ExcludedBases = slices.Clone(r.PeopleArea.Bases), slices.Clone(r.PeopleArea.Excluded)
	for i, each := range config.Groups {
		r.Sources = append(r.Sources, newSource(r, i))
		r.SearchBases = append(r.SearchBases, r.Sources[i].Area.Bases...)
		r.ExcludedBases = append(r.ExcludedBases, r.Sources[i].PublishableArea.Excluded...)
		if each.FromAttribute == "" {
			r.EntrySources = append(r.EntrySources, r.Sources[i])
		} else {
			r.ValueSources = append(r.ValueSources, r.Sources[i])
		}
	}
	return r
}

// addValueLinks notes the attributes by which a source's links name entries, if not by DN.
func (r *Rules) addValueLinks(source mapping.Source) {
	lists := source.MemberLists()
	for i, link := range slices.Concat(lists, source.RoleLinks()) {
		if link.HoldsDN() {
			continue
		}
		isRole := i >= len(lists)
		r.memberValueAttrs = distinct(append(r.memberValueAttrs, link.Holds))
		if !link.Shared {
			r.uniqueValueAttrs = distinct(append(r.uniqueValueAttrs, link.Holds))
		}
		if isRole || source.Nested {
			r.GroupValueAttrs = distinct(append(r.GroupValueAttrs, link.Holds))
		}
		if isRole {
			r.valueRoleLinks = append(r.valueRoleLinks, link)
		}
	}
}

// Person reads an entry of the people's area. It returns nil for one without an id.
func (r *Rules) Person(from *ldap.Entry) *Person {
	people := &r.People
	id := people.ID.Text(from)
	if id == "" {
		return nil
	}
	p := &Person{
		Entry:    r.Entry(from, r.backLinks),
		StoredID: id,
		Person: directory.Person{
			ID:          r.outputID(mapping.TrimID(id)),
			DisplayName: people.DisplayName.Text(from),
			GivenName:   people.GivenName.Text(from),
			FamilyName:  people.FamilyName.Text(from),
			Nickname:    people.Nickname.Text(from),
			Emails:      people.Emails.Texts(from),
			Tags:        people.Tags.Texts(from),
			MatchValues: people.MatchOn.Texts(from),
			Lifetime:    r.Lifetime(from),
		},
	}
	p.Primary, p.Identifiers = r.PrimaryScheme.GroupOf(from), identifiersOf(from, r.IdentifierAttrs)
	p.IDIsMalformed = directory.CheckID(p.ID) != nil
	return p
}

// Entry reads an entry's DN, and its values of the given back links.
func (r *Rules) Entry(from *ldap.Entry, backLinks []mapping.Attribute) Entry {
	e := Entry{DN: from.DN, Key: r.Matching.Key(from.DN)}
	for _, attribute := range backLinks {
		e.MemberOf = append(e.MemberOf, r.References(from, mapping.DNLink(attribute))...)
	}
	return e
}

// References reads all the values of one link of an entry.
func (r *Rules) References(from *ldap.Entry, link mapping.Link) []Reference {
	values := link.Attribute.Stored(from)
	references := make([]Reference, len(values))
	for i, value := range values {
		references[i] = r.Reference(link, value)
	}
	return references
}

// Reference returns the reference that one value of a link makes.
func (r *Rules) Reference(link mapping.Link, value string) Reference {
	if link.HoldsDN() {
		return Reference{link, value, MatchKey(r.Matching.Key(value))}
	}
	value = link.Attribute.AsText(value)
	return Reference{link, value, r.MatchKeyOf(Identifier{link.Holds, value})}
}

// MatchKeyOf returns a key that is equal for the identifiers that the server takes for
// equal. It cannot collide with a DN's key, which has no NUL before its "=".
func (r *Rules) MatchKeyOf(ident Identifier) MatchKey {
	return MatchKey(strings.ToLower(string(ident.Attribute)) + "\x00" + r.Matching.Value(ident.Value))
}

// outputID returns an id as answers carry it.
func (r *Rules) outputID(id string) string {
	if r.LowercaseIDs {
		return mapping.Lowercase(id)
	}
	return id
}

// LookupValues pairs each of a user ref's candidates with each lookup attribute.
func (r *Rules) LookupValues(candidates []string) []Identifier {
	var identifiers []Identifier
	for _, attribute := range r.LookupAttrs {
		for _, candidate := range candidates {
			identifiers = append(identifiers, Identifier{attribute, candidate})
		}
	}
	return identifiers
}

// IsLookupValue reports whether a request may name a person by an identifier.
func (r *Rules) IsLookupValue(ident Identifier) bool {
	return slices.ContainsFunc(r.LookupAttrs, ident.Attribute.Is)
}

// IsMemberValue reports whether a group may name a person by an identifier.
func (r *Rules) IsMemberValue(ident Identifier) bool {
	return slices.ContainsFunc(r.memberValueAttrs, ident.Attribute.Is)
}

// IsUniqueValue reports whether a link that is not shared holds an identifier, so that it matters who else has it.
func (r *Rules) IsUniqueValue(ident Identifier) bool {
	return slices.ContainsFunc(r.uniqueValueAttrs, ident.Attribute.Is)
}

// MayBeGroup reports whether a DN lies in the area of any source.
func (r *Rules) MayBeGroup(key dn.Key) bool {
	return slices.ContainsFunc(r.EntrySources, func(s *Source) bool { return s.Area.Covers(key) })
}
