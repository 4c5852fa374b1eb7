package ldapmap

import (
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/mapping"
)

// rules is a mapping, compiled: what to ask a server for, and what its entries mean.
type rules struct {
	Mapping
	matching      dn.Matching
	primaryScheme primaryScheme
	people        area
	bases         []base // all that are searched

	sources      []*source
	entrySources []*source // of groups that are entries
	valueSources []*source // of groups that are values on people

	// Attributes of people.
	naming   []mapping.Attribute // by which a request names one
	held     []mapping.Attribute // by which a group names one, if not by DN
	indexed  []mapping.Attribute // both of these
	links    []mapping.Attribute // that put one in a group
	memberOf []mapping.Attribute // by which live lookups go up
	// nestingMemberOf are the memberOf attributes that count on a group too.
	nestingMemberOf []mapping.Attribute

	// What is asked for of the user, of everybody in a snapshot, of a member, and of a possible namesake.
	ofUser, ofEverybody, ofMember, ofNamesake attributes
}

func compile(config Mapping) *rules {
	r := &rules{Mapping: config, matching: config.Preset.Matching(), primaryScheme: primarySchemeOf(config.Preset)}
	r.people = area{basesOf(r.matching, config.People.Base), mapping.And(config.People.Filter, config.People.Require)}
	r.naming = distinct(append([]mapping.Attribute{config.People.ID}, config.People.Lookup...))

	for _, each := range config.Groups {
		for _, link := range slices.Concat(each.Lists(), each.Roles.Admin, each.Roles.Manager) {
			if !link.HoldsDN() {
				r.held = distinct(append(r.held, link.Holds))
			}
		}
		if up := upLinkOf(config.Preset, each); up != "" {
			r.memberOf = distinct(append(r.memberOf, up))
			if each.NestsByMemberOf() || each.Nested && each.MemberOf == "" {
				r.nestingMemberOf = distinct(append(r.nestingMemberOf, up))
			}
		}
		if each.Primary {
			r.links = append(r.links, r.primaryScheme.onPeople...)
		}
		r.links = append(r.links, each.MemberOf, each.FromAttribute)
	}
	r.indexed = distinct(slices.Concat(r.naming, r.held))

	r.ofNamesake = attributes{}.with(config.People.ID).with(r.held...).with(config.LifetimeAttributes()...)
	r.ofMember = r.ofNamesake
	for _, use := range config.People.Uses() {
		if use.Key != mapping.LookupKey {
			r.ofMember = r.ofMember.with(use.Attribute)
		}
	}
	r.ofEverybody = r.ofMember.with(r.naming...).with(r.links...)
	r.ofUser = r.ofEverybody.with(r.memberOf...)

	r.bases = slices.Clone(r.people.bases)
	for i, each := range config.Groups {
		r.sources = append(r.sources, newSource(r, i))
		r.bases = append(r.bases, r.sources[i].groups.bases...)
		if each.FromAttribute == "" {
			r.entrySources = append(r.entrySources, r.sources[i])
		} else {
			r.valueSources = append(r.valueSources, r.sources[i])
		}
	}
	return r
}

// person reads an entry of the people's area. It returns nil for one without an id.
func (r *rules) person(from *ldap.Entry) *person {
	people := &r.People
	id := people.ID.Text(from)
	if id == "" {
		return nil
	}
	p := &person{
		entry:  r.entry(from, r.memberOf),
		idTerm: term{people.ID, id},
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
	p.primary = r.primaryScheme.groupOf(from)
	for _, attribute := range r.indexed {
		for _, value := range attribute.Texts(from) {
			p.terms = append(p.terms, term{attribute, value})
		}
	}
	return p
}

func (r *rules) entry(from *ldap.Entry, upLinks []mapping.Attribute) entry {
	e := entry{name: from.DN, key: r.matching.Key(from.DN)}
	for _, attribute := range upLinks {
		e.memberOf = append(e.memberOf, r.references(from, mapping.DNLink(attribute))...)
	}
	return e
}

func (r *rules) references(from *ldap.Entry, link mapping.Link) []reference {
	values := link.Attribute.Stored(from)
	references := make([]reference, len(values))
	for i, value := range values {
		references[i] = r.reference(link, value)
	}
	return references
}

func (r *rules) reference(link mapping.Link, value string) reference {
	if link.HoldsDN() {
		return reference{link, value, mark(r.matching.Key(value))}
	}
	return reference{link, value, r.markOf(term{link.Holds, value})}
}

// markOf is as loose as the server's matching. No DN's key has a NUL before its "=".
func (r *rules) markOf(t term) mark {
	return mark(strings.ToLower(string(t.attribute)) + "\x00" + r.matching.Value(t.value))
}

// written returns an id as answers carry it.
func (r *rules) written(id string) string {
	if r.LowercaseIDs {
		return mapping.Lowercase(id)
	}
	return id
}

// termsFor returns the terms that the readings of a spelling may be.
func (r *rules) termsFor(readings []string) []term {
	var terms []term
	for _, attribute := range r.naming {
		for _, reading := range readings {
			terms = append(terms, term{attribute, reading})
		}
	}
	return terms
}

// names reports whether a request may name a person by a term.
func (r *rules) names(t term) bool { return slices.ContainsFunc(r.naming, t.attribute.Is) }

// holds reports whether a group may name a person by a term.
func (r *rules) holds(t term) bool { return slices.ContainsFunc(r.held, t.attribute.Is) }
