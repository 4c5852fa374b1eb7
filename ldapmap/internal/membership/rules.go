package membership

import (
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// Rules is a mapping, compiled: what to ask a server for, and what its entries mean.
type Rules struct {
	mapping.Config
	Matching      dn.Matching
	PrimaryScheme PrimaryScheme
	PeopleArea    Area
	SearchBases   []Base // all that are searched

	Sources      []*Source
	EntrySources []*Source // of groups that are entries
	ValueSources []*Source // of groups that are values on people

	// Attributes of people.
	Naming   []mapping.Attribute // by which a request names one
	held     []mapping.Attribute // by which a group names one, if not by DN
	Indexed  []mapping.Attribute // both of these
	Links    []mapping.Attribute // that put one in a group
	memberOf []mapping.Attribute // by which live lookups go up
	// NestingMemberOf are the memberOf attributes that count on a group too.
	NestingMemberOf []mapping.Attribute

	// What is asked for of the user, of everybody in a snapshot, of a member, and of a possible namesake.
	OfUser, OfEverybody, OfMember, OfNamesake Attributes
}

func Compile(config mapping.Config) *Rules {
	r := &Rules{Config: config, Matching: config.Preset.Matching(), PrimaryScheme: primarySchemeOf(config.Preset)}
	r.PeopleArea = Area{basesOf(r.Matching, config.People.Base), mapping.And(config.People.Filter, config.People.Require)}
	r.Naming = distinct(append([]mapping.Attribute{config.People.ID}, config.People.Lookup...))

	for _, each := range config.Groups {
		for _, link := range slices.Concat(each.Lists(), each.Roles.Admin, each.Roles.Manager) {
			if !link.HoldsDN() {
				r.held = distinct(append(r.held, link.Holds))
			}
		}
		if up := upLinkOf(config.Preset, each); up != "" {
			r.memberOf = distinct(append(r.memberOf, up))
			if each.NestsByMemberOf() || each.Nested && each.MemberOf == "" {
				r.NestingMemberOf = distinct(append(r.NestingMemberOf, up))
			}
		}
		if each.Primary {
			r.Links = append(r.Links, r.PrimaryScheme.OnPeople...)
		}
		r.Links = append(r.Links, each.MemberOf, each.FromAttribute)
	}
	r.Indexed = distinct(slices.Concat(r.Naming, r.held))

	r.OfNamesake = Attributes{}.With(config.People.ID).With(r.held...).With(config.LifetimeAttributes()...)
	r.OfMember = r.OfNamesake
	for _, use := range config.People.Uses() {
		if use.Key != mapping.LookupKey {
			r.OfMember = r.OfMember.With(use.Attribute)
		}
	}
	r.OfEverybody = r.OfMember.With(r.Naming...).With(r.Links...)
	r.OfUser = r.OfEverybody.With(r.memberOf...)

	r.SearchBases = slices.Clone(r.PeopleArea.Bases)
	for i, each := range config.Groups {
		r.Sources = append(r.Sources, newSource(r, i))
		r.SearchBases = append(r.SearchBases, r.Sources[i].Groups.Bases...)
		if each.FromAttribute == "" {
			r.EntrySources = append(r.EntrySources, r.Sources[i])
		} else {
			r.ValueSources = append(r.ValueSources, r.Sources[i])
		}
	}
	return r
}

// Person reads an entry of the people's area. It returns nil for one without an id.
func (r *Rules) Person(from *ldap.Entry) *Person {
	people := &r.People
	id := people.ID.Text(from)
	if id == "" {
		return nil
	}
	p := &Person{
		Entry:  r.Entry(from, r.memberOf),
		IDTerm: Term{people.ID, id},
		Person: directory.Person{
			ID:          r.written(id),
			DisplayName: people.DisplayName.Text(from),
			GivenName:   people.GivenName.Text(from),
			FamilyName:  people.FamilyName.Text(from),
			Nickname:    people.Nickname.Text(from),
			Emails:      people.Emails.Texts(from),
			Tags:        people.Tags.Texts(from),
			Lifetime:    r.Lifetime(from),
		},
	}
	p.Primary = r.PrimaryScheme.GroupOf(from)
	for _, attribute := range r.Indexed {
		for _, value := range attribute.Texts(from) {
			p.Terms = append(p.Terms, Term{attribute, value})
		}
	}
	return p
}

func (r *Rules) Entry(from *ldap.Entry, upLinks []mapping.Attribute) Entry {
	e := Entry{DN: from.DN, Key: r.Matching.Key(from.DN)}
	for _, attribute := range upLinks {
		e.MemberOf = append(e.MemberOf, r.References(from, mapping.DNLink(attribute))...)
	}
	return e
}

func (r *Rules) References(from *ldap.Entry, link mapping.Link) []Reference {
	values := link.Attribute.Stored(from)
	references := make([]Reference, len(values))
	for i, value := range values {
		references[i] = r.Reference(link, value)
	}
	return references
}

func (r *Rules) Reference(link mapping.Link, value string) Reference {
	if link.HoldsDN() {
		return Reference{link, value, Mark(r.Matching.Key(value))}
	}
	return Reference{link, value, r.MarkOf(Term{link.Holds, value})}
}

// MarkOf is as loose as the server's matching. No DN's key has a NUL before its "=".
func (r *Rules) MarkOf(t Term) Mark {
	return Mark(strings.ToLower(string(t.Attribute)) + "\x00" + r.Matching.Value(t.Value))
}

// written returns an id as answers carry it.
func (r *Rules) written(id string) string {
	if r.LowercaseIDs {
		return mapping.Lowercase(id)
	}
	return id
}

// TermsFor returns the terms that the readings of a spelling may be.
func (r *Rules) TermsFor(readings []string) []Term {
	var terms []Term
	for _, attribute := range r.Naming {
		for _, reading := range readings {
			terms = append(terms, Term{attribute, reading})
		}
	}
	return terms
}

// Names reports whether a request may name a person by a term.
func (r *Rules) Names(t Term) bool { return slices.ContainsFunc(r.Naming, t.Attribute.Is) }

// Holds reports whether a group may name a person by a term.
func (r *Rules) Holds(t Term) bool { return slices.ContainsFunc(r.held, t.Attribute.Is) }

func (r *Rules) MayBeGroup(key dn.Key) bool {
	return slices.ContainsFunc(r.EntrySources, func(s *Source) bool { return s.Groups.Covers(key) })
}
