package feed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/pool"
	"vootbridge/ldapmap/internal/set"
)

const (
	// maxRefresh bounds the refresh phase, which has only the changes of a moment to send.
	maxRefresh = 30 * time.Second
	// maxLag is how long contextCSN may be ahead of the stream.
	maxLag = 3 * time.Second
)

// syncrepl is a search in the refreshAndPersist mode of RFC 4533. The other mode,
// refreshOnly, crashes a slapd that has dynlist after syncprov.
type syncrepl struct {
	feed      *Feed
	suffix    string
	refreshed chan struct{} // closed when the persist phase begins

	// awaited is a contextCSN that the stream has yet to reach, as read at awaitedAt.
	awaited   []string
	awaitedAt time.Time

	mu         sync.Mutex
	persisting bool
	received   set.Set[string] // CSNs, which come out of order under concurrent writes
	// unseen says that a change has passed which the account may not see. go-ldap drops its CSN.
	unseen bool
}

func noSyncprov(cause string) error {
	return obstacleError{
		Cause: cause, Advice: "add the syncprov overlay to the database, on every server",
		Commands: []string{"moduleload syncprov", "overlay syncprov"},
	}
}

func openSyncrepl(ctx context.Context, f *Feed, suffix string) (heartbeat, error) {
	if !slices.Contains(f.root.Controls, ldap.ControlTypeSyncRequest) {
		return nil, noSyncprov("the server has no syncprov overlay")
	}
	s := &syncrepl{feed: f, suffix: suffix, refreshed: make(chan struct{}), received: set.Set[string]{}}
	start, err := s.contextCSN(ctx)
	if err != nil {
		return nil, err
	}
	if len(start) == 0 {
		return nil, obstacleError{
			Cause:    fmt.Sprintf("%s shows no contextCSN", suffix),
			Advice:   "add the syncprov overlay to that database, and let the bind account read that attribute",
			Commands: []string{"overlay syncprov"},
		}
	}
	if err := checkGlue(ctx, f, suffix); err != nil {
		return nil, err
	}
	s.received.AddAll(slices.Clone(start))

	// The refresh phase stops at the size limit and can't be paged. A current cookie skips it.
	cookie := "rid=000,csn=" + strings.Join(start, ";")
	ended := f.listen(pool.Query{Base: suffix, Filter: anyEntry, Attributes: classAttributes, Controls: []ldap.Control{
		ldap.NewControlSyncRequest(ldap.SyncRequestModeRefreshAndPersist, []byte(cookie), false),
		ldap.NewControlManageDsaIT(false), // keeps dynlist out of it
	}}, s.receive)
	select {
	case <-s.refreshed:
		return s.heartbeat, nil
	case <-ended:
		if err := f.failure(); !pool.IsRefusal(err) {
			return nil, err
		}
		return nil, noSyncprov(fmt.Sprintf("the server refused syncrepl: %v", f.failure()))
	case <-time.After(maxRefresh):
		return nil, errors.New("the server did not begin to announce changes")
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (s *syncrepl) contextCSN(ctx context.Context) ([]string, error) {
	suffix, err := s.feed.read(ctx, s.suffix, []string{"contextCSN"})
	if err != nil {
		return nil, err
	}
	return suffix.GetEqualFoldAttributeValues("contextCSN"), nil
}

func (s *syncrepl) receive(e *ldap.Entry, controls []ldap.Control) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if info, ok := ldap.FindControl(controls, ldap.ControlTypeSyncInfo).(*ldap.ControlSyncInfo); ok {
		return s.receiveInfo(info)
	}
	if e == nil || !s.persisting {
		return nil // a reference, or a change that the whole read will see
	}
	state, ok := ldap.FindControl(controls, ldap.ControlTypeSyncState).(*ldap.ControlSyncState)
	if !ok {
		return errors.New("the feed sent an entry without its state")
	}
	return cmp.Or(s.receiveCookie(state.Cookie), s.feed.queue(Hint{
		UUID: state.EntryUUID.String(), DN: e.DN, Class: classOf(e),
		Added: state.State == ldap.SyncStateAdd, Deleted: state.State == ldap.SyncStateDelete,
	}))
}

func (s *syncrepl) receiveInfo(info *ldap.ControlSyncInfo) error {
	var cookie []byte
	var refreshDone bool
	switch {
	case info.NewCookie != nil:
		s.unseen = true
	case s.persisting:
		return errors.New("the feed began another refresh")
	case info.RefreshDelete != nil:
		cookie, refreshDone = info.RefreshDelete.Cookie, info.RefreshDelete.RefreshDone
	case info.RefreshPresent != nil:
		cookie, refreshDone = info.RefreshPresent.Cookie, info.RefreshPresent.RefreshDone
	}
	if refreshDone {
		s.persisting = true
		close(s.refreshed)
	}
	return s.receiveCookie(cookie)
}

// heartbeat reads contextCSN, and returns the time of that once the stream has carried that very change. A later one
// won't do: slapd sends nothing for some changes that hide an entry from the account, and this is the only trace of them.
func (s *syncrepl) heartbeat(ctx context.Context) (time.Time, error) {
	s.mu.Lock()
	unseen := s.unseen
	s.unseen = false
	s.mu.Unlock()

	if s.awaited == nil || unseen {
		began := time.Now()
		current, err := s.contextCSN(ctx)
		if err != nil || len(current) == 0 {
			return time.Time{}, cmp.Or(err, errors.New("contextCSN can no longer be read"))
		}
		s.awaited, s.awaitedAt = current, began
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	// For an unseen change, the next contextCSN is the nearest that can be known.
	case unseen || !slices.ContainsFunc(s.awaited, func(csn string) bool { return !s.received.Has(csn) }):
		s.forgetBefore(s.awaited)
		s.awaited = nil
		return s.awaitedAt, nil
	case time.Since(s.awaitedAt) > maxLag:
		return time.Time{}, errors.New("contextCSN stays ahead of the changes that were announced")
	default:
		return time.Time{}, nil
	}
}

// forgetBefore keeps the CSNs that contextCSN may yet show. It has one for each server that takes writes.
func (s *syncrepl) forgetBefore(reached []string) {
	maps.DeleteFunc(s.received, func(csn string, _ struct{}) bool {
		return slices.ContainsFunc(reached, func(latest string) bool { return serverOf(csn) == serverOf(latest) && csn < latest })
	})
	s.received.AddAll(slices.Clone(reached))
}

// serverOf returns 001 for 20260101120000.000000Z#000000#001#000000. One server's CSNs sort as text.
func serverOf(csn string) string {
	if fields := strings.Split(csn, "#"); len(fields) > 2 {
		return fields[2]
	}
	return ""
}

func (s *syncrepl) receiveCookie(cookie []byte) error {
	for field := range strings.SplitSeq(string(cookie), ",") {
		if csns, ok := strings.CutPrefix(field, "csn="); ok {
			s.received.AddAll(strings.Split(csns, ";"))
		}
	}
	if len(s.received) > MaxHints || len(cookie) > maxDNBytes {
		return ErrOverflow
	}
	return nil
}
