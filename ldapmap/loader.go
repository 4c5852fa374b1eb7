package ldapmap

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/roster"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/pool"
)

// loadAttempts is how often a read starts over after losing its connection.
const loadAttempts = 3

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
			memory: &memory{byName: map[string][]*person{}, byID: map[string][]*group{}, byKey: map[dn.Key][]*group{}},
			tally:  newTally(d.rules),
			people: map[dn.Key][]*person{}, holders: map[mark][]*person{},
			primaries: map[string][]*group{}, values: map[claimant]*group{}, strings: map[string]string{},
		}
		l.recording = true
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
	if err := l.readAll(ctx, "all people", l.rules.people, l.rules.ofUser, l.takePerson); err != nil {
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

func (l *loader) readAll(ctx context.Context, purpose string, a area, wanted attributes, take func(*ldap.Entry)) error {
	if len(wanted) == 0 {
		wanted = noAttributes
	}
	for _, b := range a.bases {
		query := pool.Query{Base: b.name, Filter: string(a.filter), Attributes: wanted}
		if err := l.stream(ctx, search{query, purpose, take}, l.progress); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) readGroups(ctx context.Context, s *source) error {
	byName := map[string]*group{}
	err := l.readAll(ctx, "all groups", s.groups, s.ofGroup, func(e *ldap.Entry) {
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
	err = l.readAll(ctx, "the groups that pass publish_filter", s.publishable, nil, func(e *ldap.Entry) { passing.add(e.DN) })
	for name, g := range byName {
		if g.hiddenBy == published && !passing.has(name) {
			g.hiddenBy = byPublishFilter
		}
	}
	return err
}

// indexGroups numbers the groups in the order of their ids, so that a person's
// groups come out sorted.
func (l *loader) indexGroups() {
	groups := l.memory.groups
	slices.SortFunc(groups, compareGroups)
	l.memory.groups = nil
	for _, g := range groups {
		l.addGroup(g)
		l.memory.byKey[g.key] = append(l.memory.byKey[g.key], g)
		if g.primary != "" {
			l.primaries[g.primary] = append(l.primaries[g.primary], g)
		}
	}
	for _, g := range groups {
		l.linkMemberOf(&g.entry, func(s *source) bool { return s.Nested })
	}
}

func (l *loader) addGroup(g *group) {
	g.number = numberOf(len(l.memory.groups))
	l.memory.groups = append(l.memory.groups, g)
	if g.hiddenBy == published {
		id := roster.Fold(g.ID)
		l.memory.byID[id] = append(l.memory.byID[id], g)
	}
}

func numberOf(index int) int32 {
	return int32(index) //nolint:gosec // Memory ends long before two billion entries.
}

// link puts a person or a group directly in a group.
func (l *loader) link(member *entry, g *group) {
	member.in = append(member.in, g.number)
	l.tally.sources[g.source].links++
}

func (l *loader) linkMemberOf(member *entry, counts func(*source) bool) {
	for _, r := range member.memberOf {
		for _, g := range meant(r, l.memory.byKey[r.key()]) {
			if g.source.follows(r) && counts(g.source) {
				l.link(member, g)
			}
		}
	}
	l.tally.noteMemberOf(member.memberOf)
	member.memberOf = nil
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
	l.memory.people = append(l.memory.people, p)
	l.people[p.key] = append(l.people[p.key], p)
	for _, t := range p.terms {
		if l.rules.names(t) {
			name := roster.Fold(t.value)
			l.memory.byName[name] = withPerson(l.memory.byName[name], p)
		}
		if l.rules.holds(t) || t == p.idTerm {
			m := l.rules.markOf(t)
			l.holders[m] = withPerson(l.holders[m], p)
		}
	}
	p.GivenName, p.FamilyName = l.shared(p.GivenName), l.shared(p.FamilyName)
	for i, tag := range p.Tags {
		p.Tags[i] = l.shared(tag)
	}

	for _, g := range slices.Concat(l.primaries[p.primary], l.rules.valueGroups(e, l.valueGroup)) {
		l.link(&p.entry, g)
	}
	l.linkMemberOf(&p.entry, func(*source) bool { return true })
}

// shared returns one copy of a text that many people have.
func (l *loader) shared(text string) string {
	if known, ok := l.strings[text]; ok {
		return known
	}
	l.strings[text] = text
	return text
}

// valueGroup returns the one group of a value, or nil if it stands for none.
func (l *loader) valueGroup(s *source, value string) *group {
	l.tally.sources[s].values++
	g, known := l.values[claimant{s, value}]
	if !known {
		if g = s.valueGroup(value); g != nil {
			l.values[claimant{s, value}] = g
			l.addGroup(g)
		}
	}
	return g
}

func (l *loader) readMembers(ctx context.Context, s *source) error {
	if len(s.Lists()) == 0 {
		return nil
	}
	done := set[*group]{}
	return l.readAll(ctx, "the members of all groups", s.groups, s.ofMembers, func(e *ldap.Entry) {
		for _, g := range l.memory.byKey[l.rules.matching.Key(e.DN)] {
			if g.claimant() != (claimant{s, e.DN}) || !done.add(g) {
				continue
			}
			l.tally.sources[s].seen.note(e)
			for _, link := range s.Lists() {
				for _, value := range link.Attribute.Stored(e) {
					l.linkMember(g, l.rules.reference(link, value))
				}
			}
		}
	})
}

func (l *loader) linkMember(g *group, r reference) {
	var people []*person
	var groups []*group
	if r.link.HoldsDNs() {
		people, groups = meant(r, l.people[r.key()]), meant(r, l.memory.byKey[r.key()])
	} else {
		people = listed(r, l.holders[r.mark], l.exact)
	}
	for _, p := range people {
		l.link(&p.entry, g)
	}
	for _, inner := range groups {
		if g.source.Nested {
			l.link(&inner.entry, g)
		}
	}
	l.tally.sources[g.source].values++
	if len(people)+len(groups) == 0 {
		l.untidy.skipped(g, r.value)
		noteIn(&l.tally.skipped, func() string { return cmp.Or(r.value, "(empty)") + " in " + g.name })
	}
}

// finish vets every entry, adds the links that lead down, and drops what only loading needed.
func (l *loader) finish() {
	m := l.memory
	for _, p := range m.people {
		l.rules.vet(p, func(t term) []*person { return l.holders[l.rules.markOf(t)] })
	}
	slices.SortFunc(m.people, comparePeople)
	for i, p := range m.people {
		p.terms, p.primary, p.in = nil, "", packed(p.in)
		for _, number := range p.in {
			m.groups[number].people = append(m.groups[number].people, numberOf(i))
		}
	}
	for _, g := range m.groups {
		g.people, g.in = packed(g.people), packed(g.in)
		for _, number := range g.in {
			m.groups[number].groups = append(m.groups[number].groups, g.number)
		}
	}
	for _, groups := range m.byID {
		all := make(claim, len(groups))
		for i, g := range groups {
			all[i], g.claim = g.claimant(), all
		}
	}
}

// packed returns the numbers in order, each once, with no room to spare.
func packed(numbers []int32) []int32 {
	slices.Sort(numbers)
	return slices.Clone(slices.Compact(numbers))
}
