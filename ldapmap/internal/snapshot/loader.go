package snapshot

import (
	"context"
	"slices"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/ldapmap/internal/dn"
	"vootbridge/ldapmap/internal/live"
	"vootbridge/ldapmap/internal/membership"
	"vootbridge/ldapmap/internal/set"
)

const (
	// loadAttempts is how many times a read is tried if its connection is lost.
	loadAttempts = 3
	// listsPerPage keeps the peak of memory down: a value takes about 1 KB while its page is decoded.
	listsPerPage = 50
)

// loader reads the whole mapped directory into an index. It reads the groups without
// their members, then the people, then the member lists. In that order each member
// value can be turned into a number at once, so no page has to be kept.
type loader struct {
	searcher  *live.Searcher
	rules     *membership.Rules
	exact     membership.CaseExact
	anomalies *membership.AnomalyLog
	progress  func(entries int)
	began     time.Time

	index    *index
	stats    *stats
	relevant set.Set[*membership.Group] // those on which some answer depends; set by finish

	people      map[dn.Key][]*membership.Person
	holders     map[membership.MatchKey][]*membership.Person
	primaries   map[string][]*membership.Group
	valueGroups map[sourceValue]*membership.Group
	interned    map[string]string
}

// sourceValue is a value of a source's from_attribute.
type sourceValue struct {
	source *membership.Source
	value  string
}

func newLoader(resolver *live.Resolver, progress func(entries int)) *loader {
	return &loader{
		searcher:  resolver.NewSearcher(live.Bulk),
		rules:     resolver.Rules,
		anomalies: resolver.Anomalies,
		progress:  progress,
		began:     time.Now(),

		index: &index{
			byName:      map[string][]*membership.Person{},
			byID:        map[string][]*membership.Group{},
			byKey:       map[dn.Key][]*membership.Group{},
			sharedLinks: map[*membership.Entry][]sharedLink{},
		},
		stats: newStats(resolver.Rules),

		people:      map[dn.Key][]*membership.Person{},
		holders:     map[membership.MatchKey][]*membership.Person{},
		primaries:   map[string][]*membership.Group{},
		valueGroups: map[sourceValue]*membership.Group{},
		interned:    map[string]string{},
	}
}

// load reads the directory, and starts over if a scan is interrupted.
func load(ctx context.Context, resolver *live.Resolver, progress func(entries int)) (*loader, error) {
	if progress == nil {
		progress = func(int) {}
	}
	for attempt := 1; ; attempt++ {
		l := newLoader(resolver, progress)
		var err error
		// Apart from the read, since a search for the schema may be hedged to a replica that lags.
		if l.exact, err = resolver.CaseExact(ctx, resolver.NewSearcher(live.Bulk)); err == nil {
			err = l.read(ctx)
		}
		if !live.IsInterrupted(err) || attempt == loadAttempts {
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
	scan := live.Scan{Purpose: "all people", Area: l.rules.PeopleArea, Attributes: l.rules.SnapshotAttrs}
	if err := l.readAll(ctx, scan, l.addPerson); err != nil {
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

func (l *loader) readAll(ctx context.Context, scan live.Scan, visit func(*ldap.Entry)) error {
	return l.searcher.Stream(ctx, scan, visit, l.progress)
}

func (l *loader) readGroups(ctx context.Context, s *membership.Source) error {
	byDN := map[string]*membership.Group{}
	scan := live.Scan{Purpose: "all groups", Area: s.Area, Attributes: s.SnapshotAttrs.OrNone()}
	err := l.readAll(ctx, scan, func(e *ldap.Entry) {
		if byDN[e.DN] == nil { // bases may overlap
			byDN[e.DN] = s.Group(e)
			l.index.groups = append(l.index.groups, byDN[e.DN])
			l.stats.sources[s].seen.note(e)
		}
	})
	if err != nil || s.PublishFilter == "" {
		return err
	}
	passing := set.Set[string]{}
	scan = live.Scan{Purpose: "the groups that pass publish_filter", Area: s.PublishableArea, Attributes: membership.NoAttributes}
	err = l.readAll(ctx, scan, func(e *ldap.Entry) { passing.Add(e.DN) })
	for name, g := range byDN {
		if g.HiddenBy == membership.NotHidden && !passing.Has(name) {
			g.HiddenBy = membership.ByPublishFilter
		}
	}
	return err
}

func (l *loader) addPerson(e *ldap.Entry) {
	p := l.rules.Person(e)
	if p != nil && slices.ContainsFunc(l.people[p.Key], func(known *membership.Person) bool { return known.DN == p.DN }) {
		return
	}
	l.stats.notePerson(e, p != nil)
	if p == nil {
		return
	}
	l.people[p.Key] = append(l.people[p.Key], p)
	for _, ident := range p.Identifiers {
		if l.rules.IsLookupValue(ident) {
			name := directory.Fold(ident.Value)
			l.index.byName[name] = membership.WithPerson(l.index.byName[name], p)
		}
		if l.rules.IsMemberValue(ident) || ident == p.IDValue {
			key := l.rules.MatchKeyOf(ident)
			l.holders[key] = membership.WithPerson(l.holders[key], p)
		}
	}
	if !p.Lifetime.Includes(l.began) {
		l.stats.noteEnded(p, l.began)
	}
	if p.Lifetime.IsOver(l.began) {
		// Only enough is kept to say why a request for them finds nobody.
		p.Person, p.Identifiers, p.MemberOf = directory.Person{ID: p.ID, Lifetime: p.Lifetime}, nil, nil
		return
	}
	l.index.people = append(l.index.people, p)
	p.GivenName, p.FamilyName = l.intern(p.GivenName), l.intern(p.FamilyName)
	for i, tag := range p.Tags {
		p.Tags[i] = l.intern(tag)
	}

	for _, g := range slices.Concat(l.primaries[p.Primary], l.rules.ValueGroups(e, l.valueGroup)) {
		l.link(&p.Entry, g)
	}
	l.linkMemberOf(&p.Entry, membership.AnySource)
}

// intern returns one shared copy of a text that many people have.
func (l *loader) intern(text string) string {
	if known, ok := l.interned[text]; ok {
		return known
	}
	l.interned[text] = text
	return text
}

func (l *loader) readMembers(ctx context.Context, s *membership.Source) error {
	if len(s.MemberLists()) == 0 {
		return nil
	}
	scan := live.Scan{Area: s.Area, Attributes: s.MemberListAttrs, PageSize: listsPerPage}
	return l.readGroupsAgain(ctx, s, scan, l.linkMembers)
}

// readGroupsAgain scans for more attributes of a source's groups. It visits each group
// that is in the index once, and sets the scan's purpose itself.
func (l *loader) readGroupsAgain(ctx context.Context, s *membership.Source, scan live.Scan, visit func(*membership.Group, *ldap.Entry)) error {
	done := set.Set[*membership.Group]{}
	scan.Purpose = "the links of all groups"
	return l.readAll(ctx, scan, func(e *ldap.Entry) {
		for _, g := range l.index.byKey[l.rules.Matching.Key(e.DN)] {
			if g.Source == s && g.DN == e.DN && done.Add(g) {
				visit(g, e)
			}
		}
	})
}
