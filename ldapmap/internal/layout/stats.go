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

// lineBreaks escapes the line breaks in a DN, since the config would take one for a wrapped line.
var lineBreaks = strings.NewReplacer("\n", `\0a`, "\r", `\0d`)

// stats summarises the entries of one kind: how many there are, where, and with which ids.
type stats struct {
	count    int
	parents  map[string]bool
	dnsByID  map[string][]string // the DNs that have each folded id
	examples []string
	classes  []string // the object classes that a filter needs to match every entry
}

// add counts an entry if it has an id and, where classes are given, one of them.
func (s *stats) add(entry *ldap.Entry, idAttribute string, classes ...string) bool {
	id := entry.GetEqualFoldAttributeValue(idAttribute)
	class := firstClass(entry, classes)
	if id == "" || (class == "" && len(classes) > 0) {
		return false
	}
	if s.count == 0 {
		s.parents, s.dnsByID = map[string]bool{}, map[string][]string{}
	}
	s.count++
	s.parents[lineBreaks.Replace(dn.Parent(entry.DN))] = true
	folded := directory.Fold(id)
	s.dnsByID[folded] = append(s.dnsByID[folded], entry.DN)
	if len(s.examples) < maxExamples {
		s.examples = append(s.examples, id)
	}
	if class != "" && !slices.Contains(s.classes, class) {
		s.classes = append(s.classes, class)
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
func (s *stats) population(roots []string, partial bool) status.Population {
	p := status.Population{Bases: roots, Filter: anyClass(s.classes), Count: s.count, Partial: partial, Examples: s.examples}
	if !partial {
		p.Bases = coveringBases(roots, slices.Sorted(maps.Keys(s.parents)))
	}
	return p
}

// sharedIDs returns the first few ids that several of the entries have.
func (s *stats) sharedIDs() []string {
	var shared []string
	for id, dns := range s.dnsByID {
		if len(dns) > 1 {
			shared = append(shared, id)
		}
	}
	slices.Sort(shared)
	return shared[:min(len(shared), maxExamples)]
}

// clashesWith reports whether two different entries, one in s and one in other, have the same id.
func (s *stats) clashesWith(other *stats) bool {
	for id, dns := range s.dnsByID {
		if theirs, ok := other.dnsByID[id]; ok && !slices.Equal(dns, theirs) {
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
