package ldapmap

import "vootbridge/ldapmap/internal/pool"

// LDAP is the ldap section of the config: where the directory's servers are,
// and how to sign in to them.
type LDAP = pool.Config
