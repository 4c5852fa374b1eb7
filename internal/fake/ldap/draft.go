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
	windows, syncprov bool
	links             []string // the attributes whose values follow a rename or deletion

	order      []string // of the keys, as the entries were added
	byKey      map[string]*entry
	children   map[string]int // by the parent's key
	tombstones []*entry
	added      int // how many entries there have been, to number their ids
	serial     int // of the latest change: its USN, and the source of its CSN

	// These belong to one round of changes, and a clone starts without them.
	silent bool
	events []event
}

func newDraft(options Options) *draft {
	d := &draft{windows: options.ActiveDirectory, syncprov: options.Syncprov, byKey: map[string]*entry{}, children: map[string]int{}}
	switch {
	case options.ActiveDirectory:
		d.links = []string{"member", "managedby"}
	case options.RefInt:
		d.links = []string{"member", "uniquemember", "owner"}
	}
	return d
}

func (d *draft) clone() *draft {
	next := *d
	next.order, next.tombstones = slices.Clone(d.order), slices.Clone(d.tombstones)
	next.byKey, next.children = maps.Clone(d.byKey), maps.Clone(d.children)
	next.silent, next.events = false, nil
	return &next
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
		return d.delete(old)
	case c.kind == "modrdn" || c.kind == "moddn":
		return d.rename(old, c)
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
		e.supply("entryUUID", formatUUID(id[:16]), true)
		e.put(hasSubordinates(d.children[e.key] > 0))
	}
	d.order = append(d.order, e.key)
	d.countChild(e.key, +1)
	d.commit(nil, e)
	return nil
}

func (d *draft) modify(old *entry, edits []edit) error {
	e := old.clone()
	if err := applyEdits(e, edits); err != nil {
		return err
	}
	d.commit(old, e)
	if d.windows && e.first("primarygroupid") != old.first("primarygroupid") {
		return d.swapPrimaryGroup(old, e)
	}
	return nil
}

func (d *draft) delete(old *entry) error {
	delete(d.byKey, old.key)
	d.order = slices.DeleteFunc(d.order, func(key string) bool { return key == old.key })
	d.countChild(old.key, -1)
	d.commit(old, nil)
	return d.relink(map[string]*entry{old.key: nil})
}

// countChild notes that an entry has come (+1) or gone (-1), and tells its parent.
func (d *draft) countChild(key string, step int) {
	above := parentKey(key)
	had := d.children[above] > 0
	d.children[above] += step
	if parent, has := d.byKey[above], d.children[above] > 0; parent != nil && has != had && !d.windows {
		parent = parent.clone()
		parent.put(hasSubordinates(has))
		d.byKey[above] = parent
	}
}

func hasSubordinates(has bool) attribute {
	value := "FALSE"
	if has {
		value = "TRUE"
	}
	return singleValued("hasSubordinates", value, true)
}

func formatUUID(id []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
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
