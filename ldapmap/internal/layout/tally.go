package layout

import (
	"maps"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"

	"vootbridge/internal/directory"
	"vootbridge/internal/status"
	"vootbridge/ldapmap/internal/dn"
)

// lineBreaks escapes them in a DN, since the config takes one in a base for a wrapped line.
var lineBreaks = strings.NewReplacer("\n", `\0a`, "\r", `\0d`)

// tally gathers the entries of one kind.
type tally struct {
	count    int
	parents  map[string]bool
	holders  map[string][]string // the DNs that have each folded id
	examples []string
	classes  []string // those that it takes to match every entry
}

// add counts an entry if it has an id and, where classes are given, one of them.
func (t *tally) add(entry *ldap.Entry, idAttribute string, classes ...string) bool {
	id := entry.GetEqualFoldAttributeValue(idAttribute)
	class := firstClass(entry, classes)
	if id == "" || (class == "" && len(classes) > 0) {
		return false
	}
	if t.count == 0 {
		t.parents, t.holders = map[string]bool{}, map[string][]string{}
	}
	t.count++
	t.parents[lineBreaks.Replace(dn.Parent(entry.DN))] = true
	folded := directory.Fold(id)
	t.holders[folded] = append(t.holders[folded], entry.DN)
	if len(t.examples) < maxExamples {
		t.examples = append(t.examples, id)
	}
	if class != "" && !slices.Contains(t.classes, class) {
		t.classes = append(t.classes, class)
	}
	return true
}

func firstClass(entry *ldap.Entry, classes []string) string {
	has := entry.GetEqualFoldAttributeValues("objectClass")
	for _, class := range classes {
		if slices.ContainsFunc(has, func(other string) bool { return strings.EqualFold(other, class) }) {
			return class
		}
	}
	return ""
}

// population describes the entries. After a partial read, any base narrower
// than the roots could leave out some that were not seen.
func (t *tally) population(roots []string, partial bool) status.Population {
	p := status.Population{Bases: roots, Filter: anyClass(t.classes), Count: t.count, Partial: partial, Examples: t.examples}
	if !partial {
		p.Bases = cover(roots, slices.Sorted(maps.Keys(t.parents)))
	}
	return p
}

// sharedIDs returns the first few ids that several of the entries have.
func (t *tally) sharedIDs() []string {
	var shared []string
	for id, dns := range t.holders {
		if len(dns) > 1 {
			shared = append(shared, id)
		}
	}
	slices.Sort(shared)
	return shared[:min(len(shared), maxExamples)]
}

// clashesWith reports whether two different entries, one in each tally, have the same id.
func (t *tally) clashesWith(other *tally) bool {
	for id, dns := range t.holders {
		if theirs, ok := other.holders[id]; ok && !slices.Equal(dns, theirs) {
			return true
		}
	}
	return false
}

// anyClass returns the filter for entries of any of the classes, or "" if there are none.
func anyClass(classes []string) string {
	var terms strings.Builder
	for _, class := range slices.Sorted(slices.Values(classes)) {
		terms.WriteString("(objectClass=" + class + ")")
	}
	if len(classes) > 1 {
		return "(|" + terms.String() + ")"
	}
	return terms.String()
}
