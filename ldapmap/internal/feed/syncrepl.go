package feed

import (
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
	awaited   csnSet
	awaitedAt time.Time

	mu         sync.Mutex
	persisting bool
	received   csnSet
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
	s := &syncrepl{feed: f, suffix: suffix, refreshed: make(chan struct{}), received: csnSet{}}
	start, err := s.contextCSN(ctx)
	if err != nil {
		return nil, err
	}
	if len(start) == 0 {
		return nil, obstacleError{
			Cause:  fmt.Sprintf("%s shows no contextCSN", suffix),
			Advice: "add the syncprov overlay to that database, and let the bind account read that attribute",
		}
	}
	s.received.add(start...)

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
	s.received.addCookie(state.Cookie)
	return s.feed.queue(Hint{
		UUID: state.EntryUUID.String(), DN: e.DN, Class: classOf(e),
		Added: state.State == ldap.SyncStateAdd, Deleted: state.State == ldap.SyncStateDelete,
	})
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
	if s.received.addCookie(cookie); refreshDone {
		s.persisting = true
		close(s.refreshed)
	}
	return nil
}

// heartbeat reads contextCSN, and returns the time of that once the stream has reached it.
func (s *syncrepl) heartbeat(ctx context.Context) (time.Time, error) {
	s.mu.Lock()
	unseen := s.unseen
	s.unseen = false
	s.mu.Unlock()

	if s.awaited == nil || unseen {
		began := time.Now()
		current, err := s.contextCSN(ctx)
		if err != nil {
			return time.Time{}, err
		}
		s.awaited, s.awaitedAt = csnSet{}, began
		if s.awaited.add(current...); len(s.awaited) == 0 {
			return time.Time{}, errors.New("contextCSN can no longer be read")
		}
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if unseen {
		s.received.add(slices.Collect(maps.Values(s.awaited))...) // the nearest that can be known of its CSN
	}
	switch {
	case s.received.covers(s.awaited):
		s.awaited = nil
		return s.awaitedAt, nil
	case time.Since(s.awaitedAt) > maxLag:
		return time.Time{}, errors.New("contextCSN stays ahead of the changes that were announced")
	default:
		return time.Time{}, nil
	}
}

// A csnSet holds the latest change sequence number of each server that takes writes. They sort as text.
type csnSet map[string]string

// add takes values such as 20260101120000.000000Z#000000#001#000000, where 001 is the server. They may come out of order.
func (c csnSet) add(csns ...string) {
	for _, csn := range csns {
		if fields := strings.Split(csn, "#"); len(fields) == 4 && len(fields[2]) <= len("fff") {
			c[fields[2]] = max(c[fields[2]], csn)
		}
	}
}

func (c csnSet) addCookie(cookie []byte) {
	for field := range strings.SplitSeq(string(cookie), ",") {
		if csns, ok := strings.CutPrefix(field, "csn="); ok {
			c.add(strings.Split(csns, ";")...)
		}
	}
}

func (c csnSet) covers(other csnSet) bool {
	for server, csn := range other {
		if c[server] < csn {
			return false
		}
	}
	return true
}
