package ldap

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// draft is the stored entries, in a form that takes changes.
type draft struct {
	windows bool
	order   []string // of the keys, as the entries were added
	byKey   map[string]*entry
	added   int // how many entries there have been, to number their ids
}

func newDraft(windows bool) *draft { return &draft{windows: windows, byKey: map[string]*entry{}} }

func (d *draft) clone() *draft {
	return &draft{windows: d.windows, order: slices.Clone(d.order), byKey: maps.Clone(d.byKey), added: d.added}
}

func (d *draft) apply(c change) error {
	key, ok := dnKey(c.dn)
	old := d.byKey[key]
	switch {
	case !ok || key == "":
		return errors.New("not a valid DN")
	case c.kind == "add" && old != nil:
		return errors.New("the entry exists already")
	case c.kind == "add":
		return d.add(&entry{dn: c.dn, key: key}, c.edits)
	case old == nil:
		return errors.New("no such entry")
	case c.kind == "modify":
		return d.modify(old, c.edits)
	case c.kind == "delete":
		delete(d.byKey, key)
		d.order = slices.DeleteFunc(d.order, func(other string) bool { return other == key })
		return nil
	default:
		return fmt.Errorf("changetype %q is not supported", c.kind)
	}
}

func (d *draft) add(e *entry, edits []edit) error {
	if err := applyEdits(e, edits); err != nil {
		return err
	}
	rdns, _ := parseDN(e.dn)
	for _, n := range rdns[0] {
		e.supply(n.name, n.value, false)
	}
	d.added++
	// Replicas that load the same LDIF give an entry the same id.
	id := sha256.Sum256(fmt.Appendf(nil, "%d %s", d.added, e.key))
	if d.windows {
		if err := d.completeForWindows(e, string(id[:16])); err != nil {
			return err
		}
	} else {
		e.supply("entryDN", e.dn, true)
		e.supply("entryUUID", fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:16]), true)
	}
	d.byKey[e.key] = e
	d.order = append(d.order, e.key)
	return nil
}

func (d *draft) modify(old *entry, edits []edit) error {
	e := old.clone()
	if err := applyEdits(e, edits); err != nil {
		return err
	}
	d.byKey[e.key] = e
	if d.windows && e.first("primarygroupid") != old.first("primarygroupid") {
		return d.swapPrimaryGroup(old, e)
	}
	return nil
}

func applyEdits(e *entry, edits []edit) error {
	for _, each := range edits {
		apply := e.add
		switch each.verb {
		case "replace":
			apply = e.replace
		case "delete":
			apply = e.remove
		}
		if err := apply(each.name, each.values...); err != nil {
			return err
		}
	}
	return nil
}
