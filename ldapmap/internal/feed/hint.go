package feed

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/go-ldap/ldap/v3"
)

const (
	// MaxHints bounds the entries that may wait to be read again. For more, a whole read is quicker.
	MaxHints   = 50_000
	maxDNBytes = 4 << 10
)

// ErrOverflow says that changes came faster than they could be followed.
var ErrOverflow = fmt.Errorf("more than %d changed entries are waiting", MaxHints)

// A Hint says that an entry may have changed.
type Hint struct {
	UUID string // in lower case; empty if the server hides it
	DN   string // after the change
	// Added and Deleted save searches. Neither is believed without reading the entry.
	Added, Deleted bool
	Class          Class
}

// Class says which other entries a change may touch without their being announced.
type Class uint8

// The classes, from the one that touches least.
const (
	Account   Class = iota // a person or a computer: the groups that list it
	Other                  // possibly a group: its members too
	Container              // it has children, which move with it and inherit its access rules
	Rule                   // a role or a class of service, from which the server computes attributes of anyone
)

// classAttributes are those that classOf reads.
var classAttributes = []string{"objectClass", "hasSubordinates"}

var (
	accountClasses   = []string{"person", "inetOrgPerson", "nsPerson", "account", "posixAccount"}
	containerClasses = []string{"organizationalUnit", "organization", "container", "nsContainer", "builtinDomain", "domain"}
	ruleClasses      = []string{"nsRoleDefinition", "cosSuperDefinition", "cosTemplate"}
)

func classOf(e *ldap.Entry) Class {
	isOneOf := func(classes []string) bool {
		return slices.ContainsFunc(e.GetEqualFoldAttributeValues("objectClass"), func(own string) bool {
			return slices.ContainsFunc(classes, func(class string) bool { return strings.EqualFold(own, class) })
		})
	}
	// Active Directory has no hasSubordinates, and access rules may hide it elsewhere.
	switch hasChildren := e.GetEqualFoldAttributeValue("hasSubordinates"); {
	case isOneOf(ruleClasses):
		return Rule
	case hasChildren == "TRUE", hasChildren == "" && isOneOf(containerClasses):
		return Container
	case isOneOf(accountClasses):
		return Account
	default:
		return Other
	}
}

// Hints holds one hint for each entry, by its UUID or else its DN.
type Hints map[string]Hint

func (h Hint) key() string { return cmp.Or(h.UUID, h.DN) }

// Has reports whether there is a hint for the same entry.
func (h Hints) Has(hint Hint) bool {
	_, ok := h[hint.key()]
	return ok
}

// Add adds a later hint, or fails with [ErrOverflow].
func (h *Hints) Add(hint Hint) error {
	if *h == nil {
		*h = Hints{}
	}
	key := hint.key()
	if earlier, ok := (*h)[key]; ok {
		hint.Added, hint.Class = earlier.Added && (hint.Added || hint.DN == earlier.DN), max(earlier.Class, hint.Class)
	} else if len(*h) >= MaxHints {
		return ErrOverflow
	}
	(*h)[key] = hint
	return nil
}

// AddAll adds later hints, or fails with [ErrOverflow].
func (h *Hints) AddAll(later Hints) error {
	for _, hint := range later {
		if err := h.Add(hint); err != nil {
			return err
		}
	}
	return nil
}
