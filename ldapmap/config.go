package ldapmap

import (
	"vootbridge/ldapmap/internal/mapping"
	"vootbridge/ldapmap/internal/pool"
)

// LDAP is the ldap section of the config: where the directory's servers are,
// and how to sign in to them.
type LDAP = pool.Config

// Mapping is the mapping section of the config: which entries are people and
// groups, and how membership is stored.
type Mapping = mapping.Config
