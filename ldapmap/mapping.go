package ldapmap

import "vootbridge/ldapmap/internal/mapping"

// Mapping is the mapping section of the config: which entries are people and
// groups, and how membership is stored.
type Mapping = mapping.Config
