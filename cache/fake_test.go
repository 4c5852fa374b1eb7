package cache

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"vootbridge/internal/directory"
	"vootbridge/internal/metrics"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var errDown = errors.New("connection refused")

// campus is a directory's content at one moment. It serves as a snapshot too.
type campus struct {
	aliases map[string]string                    // each person's id, and the other name of it
	numbers map[string][]string                  // each person's match values
	groups  map[string]map[string]directory.Role // the members of each group
}

func newCampus() campus {
	return campus{
		aliases: map[string]string{"anna": "a.vries", "bram": "b.bakker", "jan@guest": "jan.k"},
		groups: map[string]map[string]directory.Role{
			"Library": {"anna": directory.RoleMember, "bram": directory.RoleMember},
			"staff":   {"anna": directory.RoleAdmin, "bram": directory.RoleMember, "jan@guest": directory.RoleMember},
		},
	}
}

func (c campus) clone() campus {
	clone := campus{aliases: maps.Clone(c.aliases), numbers: maps.Clone(c.numbers), groups: maps.Clone(c.groups)}
	for id, members := range c.groups {
		clone.groups[id] = maps.Clone(members)
	}
	return clone
}

func (c campus) person(id string) directory.Person {
	return directory.Person{ID: id, Emails: []string{id + "@example.edu"}, MatchValues: c.numbers[id]}
}

func (c campus) Profile(who directory.UserRef) (profile directory.Profile) {
	var fits []string
	for id, alias := range c.aliases {
		if slices.ContainsFunc(who.Candidates(), func(s string) bool { return strings.EqualFold(s, id) || strings.EqualFold(s, alias) }) {
			fits = append(fits, id)
		}
	}
	switch len(fits) {
	case 0:
		profile.Nobody = directory.Unknown
	case 1:
		profile.Person = new(c.person(fits[0]))
		for _, id := range slices.SortedFunc(maps.Keys(c.groups), directory.Compare) {
			if role, holds := c.groups[id][fits[0]]; holds {
				profile.Groups = append(profile.Groups, directory.Membership{Group: &directory.Group{ID: id, Title: id}, Role: role})
			}
		}
	default:
		profile.Nobody = directory.Ambiguous
	}
	return profile
}

func (c campus) Members(groupID string) *directory.MemberList {
	var list []directory.Member
	for group, members := range c.groups {
		if !strings.EqualFold(group, groupID) {
			continue
		}
		for _, id := range slices.SortedFunc(maps.Keys(members), directory.Compare) {
			if _, exists := c.aliases[id]; exists {
				list = append(list, directory.Member{Person: new(c.person(id)), Role: members[id]})
			}
		}
	}
	return directory.NewMemberList(list)
}

func (c campus) Namesakes(of *directory.MemberList) *directory.MemberList {
	var list []directory.Member
	for _, m := range of.All() {
		if found := c.Profile(directory.UserRef{Text: m.ID}); found.Nobody != directory.Unknown {
			list = append(list, directory.Member{Person: &directory.Person{ID: m.ID, MatchValues: c.numbers[m.ID]}})
		}
	}
	return directory.NewMemberList(list)
}

func (c campus) Groups() (groups []*directory.Group) {
	for _, id := range slices.SortedFunc(maps.Keys(c.groups), directory.Compare) {
		groups = append(groups, &directory.Group{ID: id})
	}
	return groups
}

func (c campus) People() iter.Seq[*directory.Person] {
	return func(yield func(*directory.Person) bool) {
		for id := range c.aliases {
			if !yield(new(c.person(id))) {
				return
			}
		}
	}
}

func (c campus) Outline(string) *directory.Outline { return nil }

func (c campus) Moment() directory.Moment { return &c }

// ChangesSince lists only losses.
func (c *campus) ChangesSince(earlier directory.Moment, limit int) (changes []directory.Change) {
	before := earlier.(*campus)
	for _, g := range before.Groups() {
		for _, id := range slices.Sorted(maps.Keys(before.groups[g.ID])) {
			if _, holds := c.groups[g.ID][id]; !holds && len(changes) < limit {
				changes = append(changes, directory.Change{Kind: directory.Lost, PersonID: id, GroupID: g.ID})
			}
		}
	}
	return changes
}

func (c campus) Size() (people, groups int) { return len(c.aliases), len(c.groups) }

// fakeDirectory reads its campus when a call begins, and answers after a delay.
type fakeDirectory struct {
	mu          sync.Mutex
	campus      campus
	fingerprint string
	delay       time.Duration
	failure     error
	answered    bool
	lookups     int
	withheld    []string
	reads       []time.Time
	version     int // counts the changes
	hasFeed     bool
	keeper      *fakeKeeper // the latest
}

func newDirectory() *fakeDirectory { return &fakeDirectory{campus: newCampus()} }

func (d *fakeDirectory) change(edit func()) {
	tick()
	d.mu.Lock()
	edit()
	d.version++
	d.mu.Unlock()
	tick()
}

func (d *fakeDirectory) leave(person, group string) {
	d.change(func() { delete(d.campus.groups[group], person) })
}

func (d *fakeDirectory) remove(person string) { d.change(func() { delete(d.campus.aliases, person) }) }

func (d *fakeDirectory) answerAfter(delay time.Duration) {
	d.change(func() { d.delay, d.failure = delay, nil })
}
func (d *fakeDirectory) fail()     { d.change(func() { d.delay, d.failure = 0, errDown }) }
func (d *fakeDirectory) goSilent() { d.answerAfter(24 * time.Hour) }

func (d *fakeDirectory) join(person, group string) {
	d.change(func() {
		if _, exists := d.campus.aliases[person]; !exists {
			d.campus.aliases[person] = person + ".alias"
		}
		d.campus.groups[group][person] = directory.RoleMember
	})
}

func (d *fakeDirectory) read(ctx context.Context, note func()) (campus, error) {
	d.mu.Lock()
	note()
	content, delay, failure := d.campus.clone(), d.delay, d.failure
	d.answered = d.answered || failure == nil
	d.mu.Unlock()
	select {
	case <-time.After(delay):
		return content, failure
	case <-ctx.Done():
		return content, ctx.Err()
	}
}

func (d *fakeDirectory) Profile(ctx context.Context, who directory.UserRef) (directory.Profile, error) {
	content, err := d.read(ctx, func() { d.lookups++ })
	if err != nil {
		return directory.Profile{}, err
	}
	return content.Profile(who), nil
}

func (d *fakeDirectory) Members(ctx context.Context, groupID string) (*directory.MemberList, error) {
	content, err := d.read(ctx, func() { d.lookups++ })
	if err != nil {
		return nil, err
	}
	return content.Members(groupID), nil
}

func (d *fakeDirectory) Namesakes(ctx context.Context, of *directory.MemberList) (*directory.MemberList, error) {
	content, err := d.read(ctx, func() { d.lookups++ })
	if err != nil {
		return nil, err
	}
	return content.Namesakes(of), nil
}

func (d *fakeDirectory) Withhold(id string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.withheld = append(d.withheld, id)
}

func (d *fakeDirectory) Answered() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.answered
}

func (d *fakeDirectory) Unreachable() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.failure != nil
}

func (d *fakeDirectory) Fingerprint() string { return d.fingerprint }

func (d *fakeDirectory) lookupsDuring(work func()) int {
	count := func() int {
		d.mu.Lock()
		defer d.mu.Unlock()
		return d.lookups
	}
	before := count()
	work()
	return count() - before
}

func (d *fakeDirectory) readTimes() []time.Time {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.reads)
}

// tick moves the clock, which in a bubble would stand still between two events.
func tick() { time.Sleep(time.Microsecond) }

const (
	testTTL      = time.Minute
	testStale    = time.Hour
	testPoolSize = 16
	testTimeout  = 10 * time.Second
	// pastTTL makes every cached answer stale.
	pastTTL = testTTL + time.Second
)

type option func(*Options)

func withSnapshot(use SnapshotUse) option {
	return func(o *Options) { o.Snapshot = SnapshotConfig{Use: use, Every: testEvery, MaxMemory: 1 << 20} }
}

func (d *fakeDirectory) as(label directory.Label) Directory {
	return Directory{Label: label, Reader: d, PoolSize: testPoolSize, Timeout: testTimeout, Log: slog.New(slog.DiscardHandler), Metrics: metrics.NewDirectory(label.Name)}
}

func optionsFor(d *fakeDirectory, options ...option) Options {
	o := Options{
		Config:      Config{TTL: testTTL, NegativeTTL: 10 * time.Second, StaleIfError: testStale, MaxMemory: 1 << 20},
		Snapshot:    SnapshotConfig{Use: UseOff},
		Directories: []Directory{d.as(directory.Label{})},
		Log:         slog.New(slog.DiscardHandler), Metrics: metrics.New(), redisTimeout: time.Minute,
	}
	for _, apply := range options {
		apply(&o)
	}
	return o
}

// A replica asks a cache, and words its answers so that tests can compare them at a glance.
type replica struct {
	*Cache
	t       testing.TB
	metrics *metrics.Directory // of the first
}

func start(t testing.TB, d *fakeDirectory, options ...option) replica {
	t.Helper()
	o := optionsFor(d, options...)
	r, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		r.Close()
		if o.Config.Redis == nil {
			time.Sleep(2 * testTimeout) // in a bubble, which lookups in flight must leave too
		}
	})
	tick()
	return replica{r, t, o.Directories[0].Metrics}
}

func (p replica) profile(user string) (directory.Answer[directory.Profile], error) {
	tick()
	return p.Profile(p.t.Context(), directory.UserRef{Text: user, Underscores: true}, time.Now())
}

func word[T any](answer directory.Answer[T], err error, ids []string) string {
	switch {
	case errors.Is(err, directory.ErrNotMember):
		return "not a member"
	case err != nil:
		return "error"
	case answer.Stale:
		return strings.Join(ids, " ") + " (stale " + string(answer.Source) + ")"
	default:
		return strings.Join(ids, " ") + " (" + string(answer.Source) + ")"
	}
}

func (p replica) groups(user string) string {
	answer, err := p.profile(user)
	var ids []string
	for _, g := range answer.Value.Groups {
		ids = append(ids, g.ID)
	}
	if answer.Value.Nobody != "" {
		ids = []string{string(answer.Value.Nobody)}
	}
	return word(answer, err, ids)
}

func (p replica) members(user, group string) string {
	tick()
	asked := time.Now()
	asker, err := p.profile(user)
	if _, holds := asker.Value.Find(group); err == nil && !holds {
		err = directory.ErrNotMember
	}
	if err != nil {
		return word(asker, err, nil)
	}
	answer, err := p.Members(p.t.Context(), group, asker.Value.ID(), asked)
	var ids []string
	for _, m := range cmp.Or(answer.Value, &directory.MemberList{}).All() {
		ids = append(ids, m.ID)
	}
	return word(answer, err, ids)
}

func (p replica) wantGroups(user, want string) {
	p.t.Helper()
	if got := p.groups(user); got != want {
		p.t.Errorf("groups of %s = %q, want %q", user, got, want)
	}
}

func (p replica) wantMembers(user, group, want string) {
	p.t.Helper()
	if got := p.members(user, group); got != want {
		p.t.Errorf("members of %s for %s = %q, want %q", group, user, got, want)
	}
}

func (p replica) purge(user string) {
	p.t.Helper()
	tick()
	if _, err := p.Purge(p.t.Context(), user); err != nil {
		p.t.Errorf("purging %q: %v", user, err)
	}
}

// wantWait checks how long work takes on a bubble's clock, apart from ticks.
func wantWait(t *testing.T, want time.Duration, work func()) {
	t.Helper()
	began := time.Now()
	work()
	if got := time.Since(began).Round(time.Millisecond); got != want {
		t.Errorf("took %v, want %v", got, want)
	}
}
