package cache

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"vootbridge/internal/directory"
	"vootbridge/internal/setting"
)

// The model makes random changes, faults, purges and reloads, and holds every
// answer to the promise: it is, whole, what the directory held at the one time
// that it names. That is within the ttl, or the snapshot's interval, unless it
// is marked stale, and after every purge that came before the request.

type version struct {
	since  time.Time
	campus campus
}

type model struct {
	t              *testing.T
	d              *fakeDirectory
	random         *rand.Rand
	people, groups []string
	use            SnapshotUse

	mu       sync.Mutex
	versions []version
	purged   map[string]time.Time // by person, or "" for everything
	troubled time.Time            // until when the directory was last slow or down
	seen     map[string]int       // answers, by their source
}

func newModel(t *testing.T, seed uint64, seen map[string]int) *model {
	m := &model{
		t: t, d: newDirectory(), random: rand.New(rand.NewPCG(seed, 0)),
		people: []string{"anna", "bram", "carla", "dirk"}, groups: []string{"Library", "staff"},
		purged: map[string]time.Time{}, seen: seen,
	}
	m.use, m.d.hasFeed = pick(m, UseOff, UseOutage, UseAlways, UseAuto), pick(m, true, true, false)
	m.edit(func(c campus) { c.aliases["anna"], c.aliases["bram"] = "anna.alias", "bram.alias" })
	return m
}

func pick[T any](m *model, from ...T) T { return from[m.random.IntN(len(from))] }

func (m *model) edit(change func(campus)) {
	m.d.change(func() {
		change(m.d.campus)
		m.mu.Lock()
		defer m.mu.Unlock()
		m.versions = append(m.versions, version{time.Now(), m.d.campus.clone()})
	})
}

// heldSince reports whether any version since that time fits.
func (m *model) heldSince(at time.Time, fits func(campus) bool) bool {
	for _, v := range slices.Backward(m.versions) {
		if fits(v.campus) {
			return true
		}
		if !v.since.After(at) {
			break
		}
	}
	return false
}

func (m *model) maxAge(source directory.Source, stale bool) time.Duration {
	switch {
	case stale && (m.use == UseOutage || m.use == UseAlways):
		return testEvery + testStale
	case stale:
		return testTTL + testStale
	case source == directory.FromSnapshot && m.use == UseAlways:
		return testEvery + 2*slowest + 10*time.Second
	default:
		return testTTL
	}
}

// slowest is the longest that the model's directory takes.
const slowest = 12 * time.Second

func check[T any](m *model, what string, answer directory.Answer[T], err error, asked, purged time.Time, of func(campus) T) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if (err != nil || answer.Stale) && asked.After(m.troubled.Add(2*testTimeout)) {
		m.t.Errorf("%s: got %+v and %v while the directory was healthy", what, answer, err)
	}
	if err != nil {
		return
	}
	m.seen[word(answer, nil, nil)]++
	switch age := asked.Sub(answer.ReadAt); {
	case age > m.maxAge(answer.Source, answer.Stale):
		m.t.Errorf("%s: %+v is %v old", what, answer, age)
	case answer.ReadAt.Before(purged):
		m.t.Errorf("%s: %+v is from before a purge", what, answer)
	case !m.heldSince(answer.ReadAt, func(c campus) bool { return reflect.DeepEqual(of(c), answer.Value) }):
		m.t.Errorf("%s: the directory never held %+v since then", what, answer)
	}
}

func (m *model) ask(r replica, person, name, group string, purged, anyPurged time.Time) {
	asked, who := time.Now(), directory.UserRef{Text: name}
	profile, err := r.Profile(m.t.Context(), who, asked)
	check(m, name, profile, err, asked, purged, func(c campus) directory.Profile { return c.Profile(who) })
	if _, holds := profile.Value.Find(group); !holds {
		return
	}
	list, err := r.Members(m.t.Context(), group, profile.Value.ID(), asked)
	if errors.Is(err, directory.ErrNotMember) {
		m.mu.Lock()
		defer m.mu.Unlock()
		if !m.heldSince(profile.ReadAt, func(c campus) bool { _, holds := c.Members(group).Find(person); return !holds }) {
			m.t.Errorf("%s is refused the list of %s, which they never left", person, group)
		}
		return
	}
	check(m, group, list, err, asked, anyPurged, func(c campus) *directory.MemberList { return c.Members(group) })
}

func (m *model) setTrouble(delay time.Duration, failure error) {
	m.d.change(func() { m.d.delay, m.d.failure = delay, failure })
	m.mu.Lock()
	defer m.mu.Unlock()
	if delay > 0 || failure != nil {
		m.troubled = time.Now().AddDate(1, 0, 0)
	} else {
		m.troubled = earlier(m.troubled, time.Now())
	}
}

func (m *model) run() {
	memory := pick[setting.Size](m, 1<<20, 32<<10, 4<<10)
	configure := func(o *Options) { withSnapshot(m.use)(o); o.Config.MaxMemory = memory }
	r := start(m.t, m.d, configure)
	var requests sync.WaitGroup
	defer requests.Wait()
	var anyPurged time.Time
	for range 200 {
		tick()
		person, group := pick(m, m.people...), pick(m, m.groups...)
		switch step := m.random.IntN(100); {
		case step < 55:
			name, current, purged, anyPurged := person+pick(m, "", ".alias"), r, later(m.purged[person], m.purged[""]), anyPurged
			requests.Go(func() { m.ask(current, person, name, group, purged, anyPurged) })
			synctest.Wait()
		case step < 60:
			m.edit(func(c campus) { delete(c.groups[group], person) })
		case step < 67:
			m.edit(func(c campus) { c.aliases[person], c.groups[group][person] = person+".alias", directory.RoleMember })
		case step < 69:
			m.edit(func(c campus) { delete(c.aliases, person) })
		case step < 77:
			m.setTrouble(pick(m, 0, 0, 0, time.Second, 3*time.Second, slowest), nil)
		case step < 80:
			m.setTrouble(0, errDown)
		case step < 82:
			subject := pick(m, person, person, "")
			m.purged[subject], anyPurged = time.Now(), time.Now()
			r.purge(subject)
		case step < 84:
			previous := r
			r = start(m.t, m.d, configure, func(o *Options) { o.Previous = previous.Cache })
			previous.Close()
		default:
			time.Sleep(pick(m, time.Second, time.Second, 10*time.Second, 10*time.Second, pastTTL, pastTTL, testEvery, testStale/2))
		}
	}
}

func TestModelEveryAnswerKeepsThePromise(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(30) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { newModel(t, seed, seen).run() })
		})
	}
	for _, source := range []string{"directory", "cache", "snapshot", "stale cache", "stale snapshot"} {
		if seen[" ("+source+")"] < 30 {
			t.Errorf("the answers were %v, which tests little of %q", seen, source)
		}
	}
}
