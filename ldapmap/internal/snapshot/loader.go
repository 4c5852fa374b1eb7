package snapshot

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

const (
	// loadAttempts is how often a read may begin, if its connection is lost.
	loadAttempts = 3
	// listsPerPage keeps the peak of memory down: a value takes about 1 KB while its page is decoded.
	listsPerPage = 50
)

// loader reads the whole mapped directory into memory. It reads the groups
// without their members, then the people, then the members: in that order
// every value can become a number at once, and its page be let go.
type loader struct {
	*live.Searcher
	rules    *membership.Rules
	exact    membership.CaseExact
	untidy   *membership.Untidy
	progress func(entries int)
	began    time.Time

	memory *memory
	tally  *tally
	needed set.Set[*membership.Group] // once all is read

	people    map[dn.Key][]*membership.Person
	holders   map[membership.Mark][]*membership.Person
	primaries map[string][]*membership.Group
	values    map[membership.Claimant]*membership.Group // by source and value
	strings   map[string]string
}

func load(ctx context.Context, resolver *live.Resolver, progress func(entries int)) (*loader, error) {
	if progress == nil {
		progress = func(int) {}
	}
	for attempt := 1; ; attempt++ {
		l := &loader{
			Searcher: resolver.NewSearcher(live.InBulk),
			rules:    resolver.Rules, untidy: resolver.Untidy, progress: progress, began: time.Now(),
			memory: &memory{
				byName: map[string][]*membership.Person{}, byID: map[string][]*membership.Group{}, byKey: map[dn.Key][]*membership.Group{}, sharedLinks: map[*membership.Entry][]sharedLink{},
			},
			tally:  newTally(resolver.Rules),
			people: map[dn.Key][]*membership.Person{}, holders: map[membership.Mark][]*membership.Person{},
			primaries: map[string][]*membership.Group{}, values: map[membership.Claimant]*membership.Group{}, strings: map[string]string{},
		}
		var err error
		if l.exact, err = resolver.CaseExact(ctx, l.Searcher); err == nil {
			err = l.read(ctx)
		}
		if !errors.Is(err, pool.ErrInterrupted) || attempt == loadAttempts {
			return l, err
		}
	}
}

func (l *loader) read(ctx context.Context) error {
	for _, s := range l.rules.EntrySources {
		if err := l.readGroups(ctx, s); err != nil {
			return err
		}
	}
	l.indexGroups()
	if err := l.readAll(ctx, "all people", l.rules.PeopleArea, pool.Query{Attributes: l.rules.OfEverybody}, l.takePerson); err != nil {
		return err
	}
	for _, s := range l.rules.EntrySources {
		if err := l.readMembers(ctx, s); err != nil {
			return err
		}
	}
	l.finish()
	return nil
}

func (l *loader) readAll(ctx context.Context, purpose string, a membership.Area, query pool.Query, take func(*ldap.Entry)) error {
	for _, b := range a.Bases {
		query.Base, query.Filter = b.Name, string(a.Filter)
		if err := l.Stream(ctx, live.Search{Query: query, Purpose: purpose, Take: take}, l.progress); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) readGroups(ctx context.Context, s *membership.Source) error {
	byName := map[string]*membership.Group{}
	err := l.readAll(ctx, "all groups", s.Groups, pool.Query{Attributes: s.OfEveryGroup.OrNone()}, func(e *ldap.Entry) {
		if byName[e.DN] == nil { // bases may overlap
			byName[e.DN] = s.Group(e)
			l.memory.groups = append(l.memory.groups, byName[e.DN])
			l.tally.sources[s].seen.note(e)
		}
	})
	if err != nil || s.PublishFilter == "" {
		return err
	}
	passing := set.Set[string]{}
	err = l.readAll(ctx, "the groups that pass publish_filter", s.Publishable, pool.Query{Attributes: membership.NoAttributes},
		func(e *ldap.Entry) { passing.Add(e.DN) })
	for name, g := range byName {
		if g.HiddenBy == membership.Published && !passing.Has(name) {
			g.HiddenBy = membership.ByPublishFilter
		}
	}
	return err
}

func (l *loader) takePerson(e *ldap.Entry) {
	p := l.rules.Person(e)
	if p != nil && slices.ContainsFunc(l.people[p.Key], func(known *membership.Person) bool { return known.DN == p.DN }) {
		return
	}
	l.tally.notePerson(e, p != nil)
	if p == nil {
		return
	}
	l.people[p.Key] = append(l.people[p.Key], p)
	for _, t := range p.Terms {
		if l.rules.Names(t) {
			name := directory.Fold(t.Value)
			l.memory.byName[name] = membership.WithPerson(l.memory.byName[name], p)
		}
		if l.rules.Holds(t) || t == p.IDTerm {
			m := l.rules.MarkOf(t)
			l.holders[m] = membership.WithPerson(l.holders[m], p)
		}
	}
	if !p.Lifetime.Includes(l.began) {
		l.tally.noteEnded(p, l.began)
	}
	if p.Lifetime.IsOver(l.began) {
		// Only enough is kept to say why a request for them finds nobody.
		p.Person, p.Terms, p.MemberOf = directory.Person{ID: p.ID, Lifetime: p.Lifetime}, nil, nil
		return
	}
	l.memory.people = append(l.memory.people, p)
	p.GivenName, p.FamilyName = l.shared(p.GivenName), l.shared(p.FamilyName)
	for i, tag := range p.Tags {
		p.Tags[i] = l.shared(tag)
	}

	for _, g := range slices.Concat(l.primaries[p.Primary], l.rules.ValueGroups(e, l.valueGroup)) {
		l.link(&p.Entry, g)
	}
	l.linkMemberOf(&p.Entry, membership.AnySource)
}

// shared returns one copy of a text that many people have.
func (l *loader) shared(text string) string {
	if known, ok := l.strings[text]; ok {
		return known
	}
	l.strings[text] = text
	return text
}

func (l *loader) readMembers(ctx context.Context, s *membership.Source) error {
	if len(s.Lists()) == 0 {
		return nil
	}
	return l.readGroupsAgain(ctx, s, s.Groups, pool.Query{Attributes: s.OfMembers, PageSize: listsPerPage}, l.linkMembers)
}

// readGroupsAgain reads more of the groups that a source has in memory, each once.
func (l *loader) readGroupsAgain(ctx context.Context, s *membership.Source, within membership.Area, query pool.Query, take func(*membership.Group, *ldap.Entry)) error {
	done := set.Set[*membership.Group]{}
	return l.readAll(ctx, "the links of all groups", within, query, func(e *ldap.Entry) {
		for _, g := range l.memory.byKey[l.rules.Matching.Key(e.DN)] {
			if g.Claimant() == (membership.Claimant{Source: s, DN: e.DN}) && done.Add(g) {
				take(g, e)
			}
		}
	})
}
