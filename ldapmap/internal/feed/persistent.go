package feed

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"vootbridge/ldapmap/internal/pool"
)

// The controls and change types of draft-ietf-ldapext-psearch-03.
const (
	persistentSearchOID = "2.16.840.1.113730.3.4.3"
	entryChangeOID      = "2.16.840.1.113730.3.4.7"

	changeAdd, changeDelete, changeModify, changeRename = 1, 2, 4, 8
)

const (
	// withSubentries adds roles and classes of service, which a search finds only if it names their class.
	withSubentries = "(|(objectClass=*)(objectClass=ldapSubEntry))"
	// registration is how long the server gets to take up the search, which it does not confirm.
	registration = 100 * time.Millisecond
)

// openPersistentSearch is for 389 Directory Server, whose syncrepl stalls silently at
// the size limit, and whose lastusn skips concurrent writes.
func openPersistentSearch(ctx context.Context, f *Feed, suffix string) (heartbeat, error) {
	if !slices.Contains(f.root.Controls, persistentSearchOID) {
		return nil, obstacleError{Cause: "the server offers no persistent search"}
	}
	uuid := f.root.UUIDAttribute()
	query := pool.Query{
		Base: suffix, Filter: withSubentries, Attributes: append([]string{uuid}, classAttributes...),
		Controls: []ldap.Control{persistentSearchControl()},
	}
	ended := f.listen(query, func(e *ldap.Entry, controls []ldap.Control) error {
		if e == nil {
			return nil
		}
		change := changeType(controls)
		return f.queue(Hint{
			UUID: strings.ToLower(e.GetEqualFoldAttributeValue(uuid)), DN: e.DN, Class: classOf(e),
			Added: change == changeAdd, Deleted: change == changeDelete,
		})
	})

	// That the connection answers is all that can be known.
	beat := func(ctx context.Context) (time.Time, error) {
		began := time.Now()
		_, err := f.read(ctx, suffix, []string{"1.1"})
		return began, err
	}
	select {
	case <-ended:
		if err := f.failure(); !pool.IsRefusal(err) {
			return nil, err
		}
		return nil, obstacleError{Cause: fmt.Sprintf("the server refused a persistent search: %v", f.failure())}
	case <-time.After(registration):
		_, err := beat(ctx)
		return beat, err
	}
}

func persistentSearchControl() ldap.Control {
	value := ber.NewSequence("")
	value.AppendChild(ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagInteger, changeAdd|changeDelete|changeModify|changeRename, "changeTypes"))
	value.AppendChild(ber.NewBoolean(ber.ClassUniversal, ber.TypePrimitive, ber.TagBoolean, true, "changesOnly"))
	value.AppendChild(ber.NewBoolean(ber.ClassUniversal, ber.TypePrimitive, ber.TagBoolean, true, "returnECs"))
	return ldap.NewControlString(persistentSearchOID, true, string(value.Bytes()))
}

// changeType returns that of the Entry Change Notification among the controls, or 0.
func changeType(controls []ldap.Control) int64 {
	notification, ok := ldap.FindControl(controls, entryChangeOID).(*ldap.ControlString)
	if !ok {
		return 0
	}
	value, err := ber.DecodePacketErr([]byte(notification.ControlValue))
	if err != nil || len(value.Children) == 0 {
		return 0
	}
	change, _ := value.Children[0].Value.(int64)
	return change
}
