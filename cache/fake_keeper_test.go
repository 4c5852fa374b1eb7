package cache

import (
	"context"
	"encoding/json"
	"io"
	"sync"
	"time"

	"vootbridge/internal/directory"
)

const heartbeatEvery = 500 * time.Millisecond

func (campus) Bytes() int64 { return 1 }

func (c campus) Store(w io.Writer) error {
	return json.NewEncoder(w).Encode([]any{c.aliases, c.groups})
}

// fakeKeeper follows its directory, if that has a feed, for as long as it answers at once.
type fakeKeeper struct {
	directory *fakeDirectory
	options   directory.KeeperOptions

	mu                sync.Mutex
	held              *directory.DatedSnapshot
	following, broken bool
	version           int
}

func (d *fakeDirectory) NewKeeper(options directory.KeeperOptions) directory.Keeper {
	k := &fakeKeeper{directory: d, options: options}
	if options.Previous != nil {
		k.held, k.broken = options.Previous.Snapshot(), options.Previous.Following() || options.Previous.WantsRefresh()
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.keeper = k
	return k
}

func (k *fakeKeeper) locked(work func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	work()
}

// beat makes the heartbeat that is due, if any. It needs mu.
func (k *fakeKeeper) beat() {
	d := k.directory
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case !k.following || k.held == nil:
	case d.failure != nil || d.delay > 0:
		k.following, k.broken = false, true
	case time.Since(k.held.Heartbeat) >= heartbeatEvery:
		next := *k.held
		if next.Heartbeat = time.Now(); k.version != d.version {
			next.Snapshot, k.version = d.campus.clone(), d.version
		}
		k.held = &next
	}
}

func (k *fakeKeeper) Snapshot() (s *directory.DatedSnapshot) {
	k.locked(func() { k.beat(); s = k.held })
	return s
}

func (k *fakeKeeper) Refresh(ctx context.Context, progress func(int)) error {
	d, began := k.directory, time.Now()
	follows := k.options.Follow && d.hasFeed
	if k.options.OnlyFollowing && !follows {
		_, err := d.read(ctx, func() {})
		return err
	}
	progress(1)
	content, err := d.read(ctx, func() { d.reads = append(d.reads, began) })
	if err == nil {
		k.locked(func() {
			k.held = &directory.DatedSnapshot{Snapshot: content, Dates: directory.Dates{ReadAt: began, LoadTime: time.Since(began)}}
			k.following, k.broken, k.version = follows, false, -1
		})
	}
	return err
}

func (k *fakeKeeper) WantsRefresh() (wants bool) {
	k.locked(func() { wants = k.broken })
	return wants
}

func (k *fakeKeeper) Following() (following bool) {
	k.locked(func() { k.beat(); following = k.following })
	return following
}

func (k *fakeKeeper) Restore(from io.Reader, dates directory.Dates) error {
	var c campus
	err := json.NewDecoder(from).Decode(&[]any{&c.aliases, &c.groups})
	if err == nil {
		k.locked(func() { k.held = &directory.DatedSnapshot{Snapshot: c, Dates: dates, Restored: true} })
	}
	return err
}

func (k *fakeKeeper) Drop(*directory.DatedSnapshot) { k.locked(func() { k.held = nil }) }
func (k *fakeKeeper) Feed() directory.Feed          { return directory.Feed{} }
func (k *fakeKeeper) Close()                        { k.locked(func() { k.following = false }) }
