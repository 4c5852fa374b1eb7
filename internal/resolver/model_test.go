package resolver

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
)

// The model's directory only ever loses memberships and people. So once any
// answer has shown a loss, or a purge has followed it, no request that begins
// later may get the membership, whatever is slow, stale, evicted or reloaded.

type membership struct{ person, group string }

type model struct {
	t      *testing.T
	d      *fakeDirectory
	random *rand.Rand
	people []string
	groups []string

	mu       sync.Mutex
	lostAt   map[membership]time.Time
	seenLost map[membership]time.Time
	granted  int
}

func newModel(t *testing.T, seed uint64) *model {
	m := &model{
		t: t, random: rand.New(rand.NewPCG(seed, 0)), groups: []string{"a", "b", "c", "d"},
		d:      &fakeDirectory{campus: campus{aliases: map[string]string{}, groups: map[string]map[string]directory.Role{}}},
		lostAt: map[membership]time.Time{}, seenLost: map[membership]time.Time{},
	}
	for _, group := range m.groups {
		m.d.campus.groups[group] = map[string]directory.Role{}
	}
	for i := range 4 {
		m.people = append(m.people, fmt.Sprint("p", i))
		for _, group := range m.groups {
			m.d.join(m.people[i], group)
		}
	}
	return m
}

func pick[T any](m *model, from ...T) T { return from[m.random.IntN(len(from))] }

func (m *model) lose(person string, groups ...string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, group := range groups {
		if lost := (membership{person, group}); m.lostAt[lost].IsZero() {
			m.lostAt[lost] = time.Now()
		}
	}
}

// observe judges what an answer to a request that began at asked says of one membership.
func (m *model) observe(of membership, holds bool, asked time.Time, maxAge time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	lostAt, seenAt := m.lostAt[of], m.seenLost[of]
	switch {
	case !holds && lostAt.IsZero():
		m.t.Errorf("%v is denied, but was never lost", of)
	case !holds && seenAt.IsZero():
		m.seenLost[of] = time.Now()
	case holds && !seenAt.IsZero() && seenAt.Before(asked):
		m.t.Errorf("%v is back at %v, after it was seen lost at %v", of, asked, seenAt)
	case holds && !lostAt.IsZero() && asked.Sub(lostAt) > maxAge:
		m.t.Errorf("%v is granted %v after it was lost", of, asked.Sub(lostAt))
	case holds:
		m.granted++
	}
}

func maxAge[T any](answer directory.Answer[T]) time.Duration {
	age := testTTL
	if answer.Source == directory.FromSnapshot || answer.Stale {
		age = testEvery + time.Minute
	}
	if answer.Stale {
		age += testStale
	}
	return age
}

func (m *model) ask(r probe, person, spelling, group string) {
	asked := time.Now()
	profile, err := r.Profile(m.t.Context(), directory.UserRef{Text: spelling}, asked)
	// That an alias names nobody says nothing of a person who was never known under it.
	if err != nil || profile.Value.Nobody != "" && spelling != person {
		return
	}
	for _, group := range m.groups {
		_, holds := profile.Value.Find(group)
		m.observe(membership{person, group}, holds, asked, maxAge(profile))
	}
	if _, holds := profile.Value.Find(group); !holds {
		return
	}
	if list, err := r.Members(m.t.Context(), group, profile, asked); err == nil {
		for _, person := range m.people {
			_, holds := directory.FindMember(list.Value, person)
			m.observe(membership{person, group}, holds, asked, maxAge(list))
		}
	}
}

func (m *model) purge(r probe, user string) {
	r.purge(user)
	m.mu.Lock()
	defer m.mu.Unlock()
	for lost := range m.lostAt {
		if (user == "" || user == lost.person) && m.seenLost[lost].IsZero() {
			m.seenLost[lost] = time.Now()
		}
	}
}

func (m *model) run() {
	options := []option{
		pick(m, func(*Options) {}, withSnapshot(UseOutage, testEvery), withSnapshot(UseAlways, testEvery)),
	}
	memory := pick[setting.Size](m, 1<<20, 8<<10, 4<<10)
	options = append(options, func(o *Options) { o.Cache.MaxMemory = memory })
	r := start(m.t, m.d, options...)
	var requests sync.WaitGroup
	defer requests.Wait()
	for range 120 {
		tick()
		person, group := pick(m, m.people...), pick(m, m.groups...)
		switch step := m.random.IntN(100); {
		case step < 55:
			spelling, current := person+pick(m, "", ".alias"), r
			group = pick(m, group, "none")
			requests.Go(func() { m.ask(current, person, spelling, group) })
			synctest.Wait()
		case step < 63:
			m.d.leave(person, group)
			m.lose(person, group)
		case step < 64:
			m.d.remove(person)
			m.lose(person, m.groups...)
		case step < 76:
			m.d.answerAfter(pick(m, 0, 0, time.Second, 3*time.Second, 12*time.Second))
		case step < 82:
			m.d.fail()
		case step < 83:
			m.purge(r, pick(m, person, ""))
		case step < 85:
			previous := r
			r = start(m.t, m.d, append(slices.Clone(options), func(o *Options) { o.Previous = previous.Resolver })...)
			previous.Close()
		default:
			time.Sleep(pick(m, time.Second, time.Second, 10*time.Second, pastTTL))
		}
	}
}

func TestModelNoLossIsEverUndone(t *testing.T) {
	granted, seenLost := 0, 0
	for seed := range uint64(40) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				m := newModel(t, seed)
				m.run()
				granted, seenLost = granted+m.granted, seenLost+len(m.seenLost)
			})
		})
	}
	if granted < 1000 || seenLost < 100 {
		t.Errorf("only %d grants and %d losses were seen, which tests little", granted, seenLost)
	}
}
