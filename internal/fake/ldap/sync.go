package ldap

import (
	"context"
	"encoding/hex"
	"strings"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"
)

// The choices of a Sync Info message (RFC 4533, 2.5).
const (
	newCookie ber.Tag = iota
	refreshDelete
	refreshPresent
	syncIDSet
)

// feed is one refreshAndPersist search.
type feed struct {
	query
	id            int    // of its message
	base, context string // keys
	wanted        selection
	rid           string // from the client's cookie
}

// sync answers the refresh stage of a search with the Sync Request control, and leaves the persist stage running.
func (s *session) sync(ctx context.Context, request message, control []byte) error {
	directory, changes := s.server.present()
	q, err := s.decodeQuery(request, directory)
	if err != nil {
		return s.finish(request, result{code: ldap.LDAPResultProtocolError, diagnostic: err.Error()})
	}
	if number(request.operation.Children[2])&ldap.DerefInSearching != 0 {
		return s.finish(request, result{code: ldap.LDAPResultProtocolError, diagnostic: "a sync search may not follow aliases"})
	}
	q.Feed, q.MessageID = true, request.id
	fault := s.server.observe(q.Request)
	if err := fault.wait(ctx); err != nil {
		return err
	}
	if fault.replacesResult() {
		return s.injectFault(fault, request)
	}

	cookie, persists := decodeSyncRequest(control)
	if !persists {
		return s.finish(request, result{code: ldap.LDAPResultUnwillingToPerform, diagnostic: "only refreshAndPersist is supported"})
	}
	found := s.find(q, directory)
	if found.result.code != ldap.LDAPResultSuccess {
		return s.finish(request, found.result)
	}
	f := &feed{query: q, id: request.id, wanted: newSelection(q.Attributes, directory.access, 0)}
	f.base, _ = dnKey(q.Base)
	f.context = directory.source.namingContext(f.base)
	var since, latest string
	f.rid, since, _ = strings.Cut(cookie, ",csn=")
	if top := directory.byKey[f.context]; top != nil {
		latest = top.first("contextcsn")
	}
	if since > latest {
		return s.finish(request, result{code: ldap.LDAPResultUnwillingToPerform, diagnostic: "consumer state is newer than provider!"})
	}
	if err := s.flush(f.refresh(found.entries, since, latest)); err != nil {
		return err
	}

	ctx, s.feeds[f.id] = context.WithCancel(ctx)
	s.server.running.Go(func() { f.persist(ctx, changes, s.flush) })
	return nil
}

// decodeSyncRequest reads the control's value (RFC 4533, 2.2). Without a cookie, it returns one from before all changes.
func decodeSyncRequest(control []byte) (cookie string, persists bool) {
	value, err := ber.DecodePacketErr(control)
	if err != nil || len(value.Children) == 0 {
		return "", false
	}
	cookie = "rid=000"
	if fields := value.Children; len(fields) > 1 && fields[1].Tag == ber.TagOctetString {
		cookie = text(fields[1])
	}
	return cookie, number(value.Children[0]) == int(ldap.SyncRequestModeRefreshAndPersist)
}

// refresh returns the messages that bring a client up to date. As on an OpenLDAP without a
// session log, one that is behind gets the ids of all entries, and then those that have changed.
func (f *feed) refresh(entries []*entry, since, latest string) []byte {
	if since == latest {
		return f.info(constructed(ber.ClassContext, refreshDelete))
	}
	ids := constructed(ber.ClassUniversal, ber.TagSet)
	var changed []byte
	for _, e := range entries {
		ids.AppendChild(uuidOf(e))
		if since == "" || e.first("entrycsn") > since {
			changed = append(changed, f.state(ldap.SyncStateAdd, e)...)
		}
	}
	if since == "" {
		return append(changed, f.info(constructed(ber.ClassContext, refreshDelete, octets(f.cookie(latest))))...)
	}
	messages := append(f.info(constructed(ber.ClassContext, syncIDSet, ids)), changed...)
	return append(messages, f.info(constructed(ber.ClassContext, refreshPresent, octets(f.cookie(latest))))...)
}

func (f *feed) persist(ctx context.Context, changes *journal, send func([]byte) error) {
	for stalled := false; changes.await(ctx); changes = changes.next {
		stalled = stalled || changes.notice.stall
		var messages []byte
		for _, e := range changes.notice.events {
			if !stalled && e.context == f.context {
				messages = append(messages, f.announcement(e)...)
			}
		}
		if send(append(messages, changes.notice.raw...)) != nil {
			return
		}
	}
}

// announcement tells a change as the search sees it: an entry that leaves its scope or filter is deleted.
func (f *feed) announcement(e event) []byte {
	cookie := f.cookie(e.csn)
	switch before, after := f.covers(e.before), f.covers(e.after); {
	case before && after:
		return f.state(ldap.SyncStateModify, e.after, octets(cookie))
	case after:
		return f.state(ldap.SyncStateAdd, e.after, octets(cookie))
	case before:
		return f.state(ldap.SyncStateDelete, e.before, octets(cookie))
	case e.after == nil:
		return nil // OpenLDAP sends not even a cookie for a deletion elsewhere
	default:
		return f.info(tagged(newCookie, cookie))
	}
}

func (f *feed) covers(e *entry) bool {
	return e != nil && inScope(e.key, f.base, f.Scope) && f.filter.test(e) == yes
}

func (f *feed) cookie(csn string) string { return f.rid + ",csn=" + csn }

// state returns an entry with the Sync State control (RFC 4533, 2.3).
func (f *feed) state(state ldap.ControlSyncStateState, e *entry, cookie ...*ber.Packet) []byte {
	var attributes []attribute
	if state != ldap.SyncStateDelete {
		attributes = f.wanted.of(e)
	}
	value := sequence(append([]*ber.Packet{enumerated(int64(state)), uuidOf(e)}, cookie...)...)
	control := sequence(octets(ldap.ControlTypeSyncState), octets(string(value.Bytes())))
	return encodeMessage(f.id, encodeEntry(e.dn, attributes, f.typesOnly), control)
}

func (f *feed) info(value *ber.Packet) []byte {
	response := application(ldap.ApplicationIntermediateResponse, tagged(0, ldap.ControlTypeSyncInfo), tagged(1, string(value.Bytes())))
	return encodeMessage(f.id, response, nil)
}

func uuidOf(e *entry) *ber.Packet {
	id, _ := hex.DecodeString(strings.ReplaceAll(e.first("entryuuid"), "-", ""))
	return octets(string(id))
}
