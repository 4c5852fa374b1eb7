package resolver

import (
	"slices"
	"strings"
	"time"
	"unsafe"

	"vootbridge/cache"
	"vootbridge/internal/directory"
)

// factFormat is part of every Redis key. Raise it when a fact's JSON or meaning changes.
const factFormat = 2

// A name is what a spelling stands for: a person, by their folded id, or nobody.
type name struct {
	Person string                `json:"person,omitempty"`
	Nobody directory.Absence     `json:"nobody,omitempty"`
	Ended  directory.Restriction `json:"ended,omitzero"`
}

func nameOf(profile directory.Profile) name {
	return name{Person: directory.Fold(profile.Person.ID), Nobody: profile.Nobody, Ended: profile.Ended}
}

type (
	// A lookup is a profile as one load found it.
	lookup = cache.Entry[directory.Profile]
	// A list is a group's members as one load found them.
	list = cache.Entry[[]directory.Member]
)

func entryOf[T any](fact directory.Fact[T], began time.Time) *cache.Entry[T] {
	return &cache.Entry[T]{Value: fact.Value, LoadedAt: began, ReadAt: earlier(fact.ReadAt, began)}
}

// nameEntry dates the name by the load alone, since every load searches for the person anew.
func nameEntry(loaded *lookup) *cache.Entry[name] {
	return &cache.Entry[name]{Value: nameOf(loaded.Value), LoadedAt: loaded.LoadedAt, ReadAt: loaded.LoadedAt}
}

// tables hold the facts, all by folded keys.
type tables struct {
	// The same text may name different people with and without readings of its underscores.
	names, underscoreNames *cache.Table[name]
	// A void profile says that a spelling has ceased to name that person, who may be gone.
	profiles *cache.Table[directory.Profile]
	lists    *cache.Table[[]directory.Member]
}

func newTables(store *cache.Store, s *snapshots) tables {
	names := func(table string, underscores bool) *cache.Table[name] {
		return cache.NewTable(store, cache.Kind[name]{
			Name:     table,
			Size:     func(n name) int { return len(n.Person) },
			Negative: func(n name) bool { return n.Nobody != "" },
			Dropping: func(text string, e *cache.Entry[name]) {
				s.droppingName(directory.UserRef{Text: text, Underscores: underscores}, e)
			},
		})
	}
	return tables{
		names: names("name", false), underscoreNames: names("underscore-name", true),
		profiles: cache.NewTable(store, cache.Kind[directory.Profile]{Name: "profile", Size: profileSize, Dropping: s.droppingProfile}),
		lists:    cache.NewTable(store, cache.Kind[[]directory.Member]{Name: "members", Size: listSize, Dropping: s.droppingList}),
	}
}

func (t *tables) namesFor(who directory.UserRef) *cache.Table[name] {
	if who.Underscores {
		return t.underscoreNames
	}
	return t.names
}

// keyOf returns the form in which spellings that must name the same person are equal.
func keyOf(who directory.UserRef) directory.UserRef {
	return directory.UserRef{Text: directory.Fold(who.Text), Underscores: who.Underscores && strings.Contains(who.Text, "_")}
}

func profileSize(p directory.Profile) int {
	size := int(unsafe.Sizeof(p)) + personSize(p.Person) + cap(p.Groups)*int(unsafe.Sizeof(directory.Membership{}))
	for _, g := range p.Groups {
		size += textSize(g.ID, g.Title, g.Description)
	}
	return size
}

func listSize(members []directory.Member) int {
	size := cap(members) * int(unsafe.Sizeof(directory.Member{}))
	for _, m := range members {
		size += personSize(m.Person)
	}
	return size
}

func personSize(p directory.Person) int {
	return textSize(p.ID, p.DisplayName, p.GivenName, p.FamilyName, p.Nickname) + textSize(p.Emails...) + textSize(p.Tags...) +
		(cap(p.Emails)+cap(p.Tags))*int(unsafe.Sizeof(""))
}

// textSize rounds each text up, as the allocator does.
func textSize(texts ...string) (size int) {
	for _, text := range texts {
		size += (len(text) + 7) &^ 7
	}
	return size
}

func sameProfile(a, b directory.Profile) bool {
	return a.Nobody == b.Nobody && a.Person.Equal(b.Person) && slices.Equal(a.Groups, b.Groups)
}

func sameList(a, b []directory.Member) bool {
	return slices.EqualFunc(a, b, func(a, b directory.Member) bool { return a.Role == b.Role && a.Equal(b.Person) })
}
