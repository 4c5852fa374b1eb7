package ldap

import (
	"cmp"
	"strconv"
	"time"
)

// event is one change that feeds hear of.
type event struct {
	before, after *entry // nil for an entry that is added, or deleted
	context       string // the key of the naming context
	csn           string
}

// commit stores a change, and leaves the traces by which clients can follow it. Either entry may be nil.
func (d *draft) commit(before, after *entry) {
	if after != nil {
		d.byKey[after.key] = after
	}
	if d.silent {
		if d.windows && before == nil {
			putUSNs(after, 1, "uSNCreated", "uSNChanged") // as if it had always been there
		}
		return
	}
	d.serial++
	switch {
	case d.syncprov:
		d.announce(before, after)
	case !d.windows:
	case before == nil:
		putUSNs(after, d.serial, "uSNCreated", "uSNChanged")
	case after == nil:
		d.tombstones = append(d.tombstones, d.tombstone(before))
	default:
		putUSNs(after, d.serial, "uSNChanged")
	}
}

func putUSNs(e *entry, usn int, names ...string) {
	for _, name := range names {
		e.put(singleValued(name, strconv.Itoa(usn), false))
	}
}

func (d *draft) announce(before, after *entry) {
	// The time in a CSN is invented, so that replicas with the same changes agree.
	at := time.Date(2026, time.January, 1, 0, 0, 0, d.serial*int(time.Microsecond), time.UTC)
	csn := at.Format("20060102150405.000000Z") + "#000000#000#000000"
	if after != nil {
		after.put(singleValued("entryCSN", csn, true))
	}
	context := d.namingContext(cmp.Or(after, before).key)
	if top := d.byKey[context]; top != nil {
		top = top.clone()
		top.put(singleValued("contextCSN", csn, true))
		d.byKey[context] = top
	}
	d.events = append(d.events, event{before: before, after: after, context: context, csn: csn})
}

// namingContext returns the key of the topmost entry above a key, or else the key itself.
func (d *draft) namingContext(key string) string {
	for above := parentKey(key); above != ""; above = parentKey(above) {
		if d.byKey[above] != nil {
			key = above
		}
	}
	return key
}
