package ldapmap

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/pool"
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
	*searcher
	rules    *rules
	exact    caseExact
	untidy   *untidy
	progress func(entries int)
	began    time.Time

	memory *memory
	tally  *tally
	needed set[*group] // once all is read

	people    map[dn.Key][]*person
	holders   map[mark][]*person
	primaries map[string][]*group
	values    map[claimant]*group // by source and value
	strings   map[string]string
}

func (d *Directory) load(ctx context.Context, progress func(entries int)) (*loader, error) {
	if progress == nil {
		progress = func(int) {}
	}
	for attempt := 1; ; attempt++ {
		l := &loader{
			searcher: d.newSearcher(inBulk),
			rules:    d.rules, untidy: d.untidy, progress: progress, began: time.Now(),
			memory: &memory{
				byName: map[string][]*person{}, byID: map[string][]*group{}, byKey: map[dn.Key][]*group{}, sharedLinks: map[*entry][]sharedLink{},
			},
			tally:  newTally(d.rules),
			people: map[dn.Key][]*person{}, holders: map[mark][]*person{},
			primaries: map[string][]*group{}, values: map[claimant]*group{}, strings: map[string]string{},
		}
		var err error
		if l.exact, err = d.schema.caseExact(ctx, l.searcher); err == nil {
			err = l.read(ctx)
		}
		if !errors.Is(err, pool.ErrInterrupted) || attempt == loadAttempts {
			return l, err
		}
	}
}

func (l *loader) read(ctx context.Context) error {
	for _, s := range l.rules.entrySources {
		if err := l.readGroups(ctx, s); err != nil {
			return err
		}
	}
	l.indexGroups()
	if err := l.readAll(ctx, "all people", l.rules.people, pool.Query{Attributes: l.rules.ofEverybody}, l.takePerson); err != nil {
		return err
	}
	for _, s := range l.rules.entrySources {
		if err := l.readMembers(ctx, s); err != nil {
			return err
		}
	}
	l.finish()
	return nil
}

func (l *loader) readAll(ctx context.Context, purpose string, a area, query pool.Query, take func(*ldap.Entry)) error {
	for _, b := range a.bases {
		query.Base, query.Filter = b.name, string(a.filter)
		if err := l.stream(ctx, search{query, purpose, take}, l.progress); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) readGroups(ctx context.Context, s *source) error {
	byName := map[string]*group{}
	err := l.readAll(ctx, "all groups", s.groups, pool.Query{Attributes: s.ofEveryGroup.orNone()}, func(e *ldap.Entry) {
		if byName[e.DN] == nil { // bases may overlap
			byName[e.DN] = s.group(e)
			l.memory.groups = append(l.memory.groups, byName[e.DN])
			l.tally.sources[s].seen.note(e)
		}
	})
	if err != nil || s.PublishFilter == "" {
		return err
	}
	passing := set[string]{}
	err = l.readAll(ctx, "the groups that pass publish_filter", s.publishable, pool.Query{Attributes: noAttributes},
		func(e *ldap.Entry) { passing.add(e.DN) })
	for name, g := range byName {
		if g.hiddenBy == published && !passing.has(name) {
			g.hiddenBy = byPublishFilter
		}
	}
	return err
}

func (l *loader) takePerson(e *ldap.Entry) {
	p := l.rules.person(e)
	if p != nil && slices.ContainsFunc(l.people[p.key], func(known *person) bool { return known.name == p.name }) {
		return
	}
	l.tally.notePerson(e, p != nil)
	if p == nil {
		return
	}
	l.people[p.key] = append(l.people[p.key], p)
	for _, t := range p.terms {
		if l.rules.names(t) {
			name := directory.Fold(t.value)
			l.memory.byName[name] = withPerson(l.memory.byName[name], p)
		}
		if l.rules.holds(t) || t == p.idTerm {
			m := l.rules.markOf(t)
			l.holders[m] = withPerson(l.holders[m], p)
		}
	}
	if !p.Lifetime.Includes(l.began) {
		l.tally.noteEnded(p, l.began)
	}
	if p.Lifetime.IsOver(l.began) {
		// Only enough is kept to say why a request for them finds nobody.
		p.Person, p.terms, p.memberOf = directory.Person{ID: p.ID, Lifetime: p.Lifetime}, nil, nil
		return
	}
	l.memory.people = append(l.memory.people, p)
	p.GivenName, p.FamilyName = l.shared(p.GivenName), l.shared(p.FamilyName)
	for i, tag := range p.Tags {
		p.Tags[i] = l.shared(tag)
	}

	for _, g := range slices.Concat(l.primaries[p.primary], l.rules.valueGroups(e, l.valueGroup)) {
		l.link(&p.entry, g)
	}
	l.linkMemberOf(&p.entry, anySource)
}

// shared returns one copy of a text that many people have.
func (l *loader) shared(text string) string {
	if known, ok := l.strings[text]; ok {
		return known
	}
	l.strings[text] = text
	return text
}

func (l *loader) readMembers(ctx context.Context, s *source) error {
	if len(s.Lists()) == 0 {
		return nil
	}
	return l.readGroupsAgain(ctx, s, s.groups, pool.Query{Attributes: s.ofMembers, PageSize: listsPerPage}, l.linkMembers)
}

// readGroupsAgain reads more of the groups that a source has in memory, each once.
func (l *loader) readGroupsAgain(ctx context.Context, s *source, within area, query pool.Query, take func(*group, *ldap.Entry)) error {
	done := set[*group]{}
	return l.readAll(ctx, "the links of all groups", within, query, func(e *ldap.Entry) {
		for _, g := range l.memory.byKey[l.rules.matching.Key(e.DN)] {
			if g.claimant() == (claimant{s, e.DN}) && done.add(g) {
				take(g, e)
			}
		}
	})
}
