package conformance

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/testkit"
)

// The attributes that hold a world's values. Both families have them on people and on groups.
const (
	markLine      = "description: marked"
	markFilter    = "(description=marked)"
	kindAttribute = "departmentNumber"
	endedLine     = "shadowExpire: 19000"
)

func unitDN(unit string) string {
	names := strings.Split(unit, "/")
	slices.Reverse(names)
	return "ou=" + strings.Join(names, ",ou=") + ",$here"
}

func (x *thing) dn() string { return "cn=" + ldap.EscapeDN(x.rdn) + "," + unitDN(x.unit) }

// respelled returns its DN in one of the ways that a server takes for the same.
func (x *thing) respelled(d dice) string {
	return pick(d, x.dn(), x.dn(),
		"CN="+ldap.EscapeDN(strings.ToUpper(x.rdn))+", "+unitDN(x.unit),
		fmt.Sprintf(`cn=\%02x%s,%s`, x.rdn[0], ldap.EscapeDN(x.rdn[1:]), unitDN(x.unit)))
}

func (x *thing) ownLines() []string {
	lines := []string{"cn: " + x.rdn}
	if !x.isGroup {
		lines = append(lines, "uid: "+x.id)
	}
	if x.ended {
		lines = append(lines, endedLine)
	}
	if x.marked {
		lines = append(lines, markLine)
	}
	for _, kind := range x.kinds {
		lines = append(lines, kindAttribute+": "+kind)
	}
	return lines
}

func (f family) entriesOf(w world, d dice) []string {
	var entries []string
	for _, path := range []string{"people/guests", "groups/law", "more", "between", "elsewhere"} {
		entries = append(entries, unit(unitDN(path)))
	}
	if f.windows {
		return slices.Concat(entries, w.windowsEntries())
	}
	return slices.Concat(entries, w.standardEntries(d))
}

func (w world) standardEntries(d dice) (entries []string) {
	for _, x := range slices.Concat(w.people, w.groups) {
		lines := x.ownLines()
		link := func(attribute string, targets ...*thing) {
			for _, target := range targets {
				lines = append(lines, attribute+": "+target.respelled(d))
			}
		}
		link("memberOf", slices.DeleteFunc(slices.Clone(w.groups), func(g *thing) bool { return !slices.Contains(g.members, x) })...)
		if !x.isGroup {
			if x.primary != nil {
				lines = append(lines, fmt.Sprint("gidNumber: ", x.primary.number))
			}
			entries = append(entries, personAt(x.dn(), lines...))
			continue
		}
		for _, member := range x.members {
			link(pick(d, "member", "member", "uniqueMember"), member)
		}
		link("owner", x.owners...)
		link("secretary", x.deputies...)
		for _, uid := range x.memberUIDs {
			lines = append(lines, "memberUid: "+uid)
		}
		entries = append(entries, groupAt(x.dn(), append(lines, fmt.Sprint("gidNumber: ", x.number))...))
	}
	return entries
}

// windowsEntries link the entries after adding them all, since a link must lead somewhere.
func (w world) windowsEntries() (entries []string) {
	for _, p := range w.people {
		entries = append(entries, testkit.Entry(p.dn(), append(p.ownLines(), "objectClass: user", "userAccountControl: 544")...))
	}
	for _, g := range w.groups {
		entries = append(entries, windowsGroup(g.dn(), append(g.ownLines(), fmt.Sprintf("objectSid: %s-%d", testkit.DomainSID, g.number))...))
	}
	link := func(g *thing, attribute string, targets []*thing) {
		var dns []string
		for _, target := range targets {
			dns = append(dns, target.dn())
		}
		if dns != nil {
			entries = append(entries, replacing(g.dn(), attribute, dns...))
		}
	}
	for _, g := range w.groups {
		toBecomePrimary := slices.DeleteFunc(slices.Clone(w.people), func(p *thing) bool { return p.primary != g })
		link(g, "member", slices.Concat(g.members, toBecomePrimary))
		link(g, "managedBy", g.owners)
		link(g, "secretary", g.deputies)
		for _, p := range toBecomePrimary {
			entries = append(entries, replacing(p.dn(), "primaryGroupID", strconv.Itoa(g.number)))
		}
	}
	return entries
}

func (f family) readingOf(p plan) variant {
	r := variant{top: fmt.Sprint("lowercase_ids: ", p.lowercase), people: "id: uid"}
	if p.require {
		r.people += ", require: " + markFilter
	}
	for _, s := range p.sources {
		r.sources = append(r.sources, s.yaml())
	}
	if p.fromAttribute {
		r.sources = append(r.sources, "from_attribute: "+kindAttribute+`, id_prefix: "is:"`)
	}
	return r
}

func (s source) yaml() string {
	id := "cn"
	if s.byPath {
		id = "{path}"
	}
	keys := fmt.Sprintf("base: %s, nested_base: %s, id: %q, value_prefix: %q, id_prefix: %q, include: %q, exclude: %q, "+
		"nested: %t, primary: %t, roles: {manager: secretary}",
		unitList(s.bases), unitList(s.nestedBases), id, s.valuePrefix, s.idPrefix, s.include, s.exclude, s.nested, s.primary)
	if s.onlyMarked {
		keys += ", publish_filter: " + markFilter
	}
	if s.byMemberOf {
		keys += ", member_of: memberOf"
	}
	if s.byUID {
		keys += ", members: [member, uniqueMember, memberUid]"
	}
	return keys
}

func unitList(units []string) string {
	dns := make([]string, len(units))
	for i, unit := range units {
		dns[i] = strconv.Quote(unitDN(unit))
	}
	return "[" + strings.Join(dns, ", ") + "]"
}
